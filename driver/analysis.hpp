#pragma once

#include <filesystem>

#include "driver/result.hpp"

namespace ngpss {

/// The periodic steady state of a deck, or the reason why it has none. Reports every failure in
/// the result. Only one call can be under way in a process.
Result analyse(const std::filesystem::path& deck, const Options& options);

/// What `SolverOptions::progress` is told until ngspice has read the deck and found its start.
inline constexpr const char* loading_stage = "loading the deck";

}  // namespace ngpss
