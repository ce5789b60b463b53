// Tests the linearisation that shooting uses against finite differences, along an orbit.
#pragma once

#include "driver/shooting/shooting.hpp"
#include "ngspice-bridge/spice_circuit.hpp"

namespace ngpss {

/// The monodromy, dx_T/dT and the steps' Jacobians.
CheckReport check_linearisation(Circuit& circuit, const Cycle& found);

/// ngspice's own Jacobian of each nonlinear device, worst first.
std::vector<CheckReport::Device> check_devices(SpiceCircuit& circuit, const Cycle& cycle);

}  // namespace ngpss
