// Each command prints its outcome and returns its exit code, or throws a Failure for main to print.
#pragma once

#include "driver/cli/command_line.hpp"

namespace ngpss {

/// One run, perhaps after tuning, or a check.
int run_deck(const CommandLine& line);
int run_sweep(const CommandLine& line);
/// `arguments` are those after the word "compare".
int run_compare(const std::vector<std::string>& arguments);

}  // namespace ngpss
