// What neither Newton's residual nor a halved mesh can show.
#pragma once

#include <optional>

#include "driver/shooting/shooting.hpp"

namespace ngpss {

/// Beside an integrator's enormous level, its steady rise is lost in every scaled norm. Throws if
/// there is one.
void refuse_ramp(const Circuit& circuit, const Flow& flow);

/// An event within the period's first step is not located, and Newton may well move an oscillator's
/// start onto one. This gives a start in the middle of the longest span, if that has happened.
std::optional<Shot> start_between_events(const Flow& flow);

/// A table or an expression may answer to so narrow a range of its input that no stage falls into
/// it. This gives a mesh whose steps cannot miss it, if one did.
std::optional<Mesh> mesh_for_missed_windows(Circuit& circuit, const Cycle& cycle);

}  // namespace ngpss
