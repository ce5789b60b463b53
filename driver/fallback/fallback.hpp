// The steady state of a circuit that cannot be linearised, from ngspice's own transient.
//
// The transient runs on steps that are locked to the period until its state repeats, and a slow
// approach is cut short by extrapolating that state. The steps are then shortened, level by level,
// until the result is accurate, or more would gain too little. No derivative is used, so there are
// no multipliers; the transient's settling is the evidence of stability.
#pragma once

#include "driver/fallback/exploration.hpp"
#include "driver/fallback/levels.hpp"

namespace ngpss {

/// The estimated error may be above the accuracy that was asked for. Throws if there is no orbit.
/// An interrupt ends the work with the best orbit so far, if there is one.
SampledOrbit follow_to_steady_state(StockTransient& transient, const Drive& drive,
                                    const Rhythm& rhythm, const SolverOptions& options);

}  // namespace ngpss
