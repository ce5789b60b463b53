// From a sweep's finished points to its files and its text.
#pragma once

#include "driver/cli/command_line.hpp"
#include "driver/sweep/points/point_store.hpp"

namespace ngpss {

/// `base` is the files' path without their endings. Throws bad_input if a file is in their way.
void check_sweep_files(const CommandLine& line, const std::string& base);

/// Returns the exit code.
int merge_points(const CommandLine& line, const Plan& plan, const PointStore& store,
                 const std::string& base);

}  // namespace ngpss
