// DC points.
#pragma once

#include <optional>
#include <vector>

#include "linearize/step/step.hpp"

namespace ngpss {

/// A DC point near `guess`, stable or not, with the sources frozen at `time_s`.
std::optional<State> find_equilibrium(Circuit& circuit, State guess, double time_s);

/// The DC point at time 0, from a guess that may be far off. The `held` unknowns keep their
/// guesses, as under `.ic`.
std::optional<Vector> operating_point(Circuit& circuit, const Vector& guess,
                                      const std::vector<int>& held);

/// A coil or a source may short a node that `.ic` holds, and then carries an enormous current. This
/// moves x to the DC point without those holds, gives the nodes their `values`, and returns them.
std::vector<int> release_shorted_nodes(Circuit& circuit, Vector& x, const std::vector<int>& held,
                                       const Vector& values);

/// An unknown that the equations leave open at any time step, or nothing.
std::optional<int> undetermined_unknown(Circuit& circuit, const Vector& x);

/// Crosses the most violated guard, if there is one.
bool cross_a_guard(Switches& switches, std::span<const double> x, double time_s);

}  // namespace ngpss
