// A known orbit gives a start in mid-period too, so a finer mesh can be integrated in two halves at
// once. That is multiple shooting, with the joint where it shares the work evenly.
#pragma once

#include <optional>

#include "linearize/flow.hpp"

namespace ngpss {

/// Of a flow with one segment. Nothing if no place suits.
std::optional<Shot> cut_in_two(const Flow& flow);

}  // namespace ngpss
