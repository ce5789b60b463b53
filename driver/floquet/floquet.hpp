// Floquet analysis: a small disturbance along a mode grows by its multiplier in each period.
#pragma once

#include "driver/shooting/shooting.hpp"

namespace ngpss {

struct Floquet {
    FloquetReport report;  ///< Without the phase mode and the exponents.
    /// The largest multiplier but for the phase mode's, or 0 if there is none.
    Complex slowest;
    Vector slowest_mode;  ///< The real part of its mode at the period's start, of scaled size 1.
    /// An unknown whose level the circuit conserves, so that its start decides it, or -1.
    int conserved = -1;
};

Floquet floquet_analysis(const Circuit& circuit, const Cycle& cycle);

FloquetReport full_report(const Floquet& floquet, const Cycle& cycle);

/// An oscillator's phase multiplier is 1, so this is how far the mesh's derivatives err over a
/// period.
double phase_multiplier_error(const Cycle& cycle);

}  // namespace ngpss
