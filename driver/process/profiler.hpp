// Splits the wall-clock time by activity, by sampling from a timer signal.
#pragma once

#include <string>
#include <utility>
#include <vector>

namespace ngpss {

void start_profiler();

/// Seconds for each activity so far.
std::vector<std::pair<std::string, double>> profile_s();

}  // namespace ngpss
