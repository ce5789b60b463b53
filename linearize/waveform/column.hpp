// One unknown's values along a period, which itself is kept step by step.
#pragma once

#include <deque>

#include "linearize/period/integrated_period.hpp"

namespace ngpss {

struct Column {
    Paged<double> points;
    /// For each step, its stages but the last. Empty if there are only samples.
    Paged<std::array<double, max_stages - 1>> inner_stages;

    /// Stage 0 is the step's start.
    [[nodiscard]] double at(int step, int stage) const {
        return stage % max_stages == 0 ? points[step + stage / max_stages]
                                       : inner_stages[step][stage - 1];
    }
};

/// `period` is that of the samples, or null. A step of one stage has its end for all of them.
std::deque<Column> columns_of(const Trajectory& samples, const IntegratedPeriod* period,
                              std::span<const int> unknowns);

}  // namespace ngpss
