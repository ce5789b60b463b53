// The PPV and the ISF of the saved nodes, on the times of the period's dataset.
#pragma once

#include "linearize/period/integrated_period.hpp"
#include "ngpss/result.hpp"

namespace ngpss {

/// `ppv` has a column for each of `rows`.
void keep_ppv(const Circuit& circuit, const IntegratedPeriod& period, const Trajectory& ppv,
              const std::vector<int>& rows, double zero_s, Result& result);

}  // namespace ngpss
