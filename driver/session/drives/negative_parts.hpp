// Resistors, capacitors and coils with negative values. Equivalent circuits and extracted layouts
// have them by right, so one is blamed only for a mode that it makes grow, or after a failure.
#pragma once

#include "linearize/sparse/vector.hpp"
#include "ngspice-bridge/circuit/spice_circuit.hpp"

namespace ngpss {

/// Throws bad_input if a mode at x grows without ringing while it stores negative energy in a
/// capacitor or a coil. Every loss then feeds it, and nothing can limit it.
void refuse_negative_storage(SpiceCircuit& circuit, const Vector& x);

/// "c1 (-1.000 nF)", for each of them.
std::vector<std::string> negative_parts(const Devices& devices);

}  // namespace ngpss
