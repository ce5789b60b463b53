// Periodic AC, driven noise, loop gain, linearity and locking, as users read them.
#pragma once

#include <list>

#include "driver/output/datasets.hpp"

namespace ngpss {

/// Their part of the summary.
std::string small_signal_rows(const Result& result);

/// Their datasets, which are kept in `store`.
std::vector<Plot> small_signal_plots(const Result& result, std::list<Dataset>& store);

}  // namespace ngpss
