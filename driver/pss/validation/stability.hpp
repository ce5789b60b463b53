// Stability: a small disturbance along a mode grows by its multiplier in each period.
#pragma once

#include "driver/pss/newton/discrete_orbit.hpp"
#include "ngpss/floquet_report.hpp"

namespace ngpss {

struct Stability {
    FloquetReport report;  ///< Without the phase mode and the exponents.
    /// The largest multiplier but for the phase mode's, or 0 if there is none.
    Complex slowest;
    Vector slowest_mode;  ///< The real part of its mode at the period's start, of scaled size 1.
    /// An unknown whose level the circuit conserves, so that its start decides it, or -1.
    int conserved = -1;
};

Stability stability_of(const Circuit& circuit, const DiscreteOrbit& orbit);

}  // namespace ngpss
