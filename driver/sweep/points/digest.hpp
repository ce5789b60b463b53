// What tells one sweep from another, so that only the same sweep is ever taken up again.
#pragma once

#include "driver/sweep/points/plan.hpp"

namespace ngpss {

/// Of the flags, the deck with all that it includes, reads or loads, the starting orbit, and this
/// program with its engine. It compiles the deck's Verilog-A, so that the workers need not. Throws
/// bad_input for a deck that cannot be read.
std::string sweep_digest(const std::filesystem::path& deck, const std::vector<std::string>& flags,
                         const Options& options, const Plan& plan);

}  // namespace ngpss
