// The steady state of a circuit that cannot be linearised, from ngspice's own transient.
//
// The transient runs on steps that are locked to the period until its state repeats, and a slow
// approach is cut short by extrapolating that state. The steps are then shortened, again and again,
// until the result stops changing or the budget is spent. No derivative is used, so there are no
// multipliers; the transient's settling is the evidence of stability.
#pragma once

#include "driver/fallback/exploration.hpp"

namespace ngpss {

struct SampledOrbit {
    Trajectory samples;  ///< One period, from time 0.
    double origin_s = 0;
    double period_s = 0;
    OrbitErrors errors;
    double unsettled = 0;  ///< The scaled distance that the transient had yet to go.
};

/// The estimated error may be above the accuracy that was asked for. Throws if there is no orbit.
SampledOrbit follow_to_steady_state(StockTransient& transient, const Drive& drive,
                                    const Rhythm& rhythm, const SolverOptions& options);

}  // namespace ngpss
