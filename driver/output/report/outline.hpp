// Which points of a dataset a plot needs.
#pragma once

#include "ngpss/result.hpp"

namespace ngpss {

/// Of the first `count` points, about `max_points` at most. A longer dataset is cut into stretches,
/// of which the signal keeps its two extremes.
std::vector<std::size_t> outline(const Dataset& data, std::size_t column, std::size_t count,
                                 std::size_t max_points);

/// How many points there are until these signals have come to rest, and a little longer. A search
/// that finds no oscillation goes on for ages after that.
std::size_t points_in_motion(const Dataset& data, const std::vector<std::size_t>& columns);

}  // namespace ngpss
