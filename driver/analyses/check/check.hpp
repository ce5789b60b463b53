// Tests the linearisation that shooting uses against finite differences, along an orbit.
#pragma once

#include "driver/pss/newton/discrete_orbit.hpp"
#include "ngpss/check_report.hpp"

namespace ngpss {

/// The monodromy, dx_T/dT and the steps' Jacobians.
CheckReport check_linearisation(Circuit& circuit, const DiscreteOrbit& found);

/// The points along an orbit at which Jacobians are tested. They refer to it.
std::vector<LoadPoint> check_points(const DiscreteOrbit& orbit);

}  // namespace ngpss
