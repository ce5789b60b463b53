// Between an orbit and the plain values that a later run starts from.
#pragma once

#include "driver/startup/search.hpp"
#include "ngpss/saved_orbit.hpp"

namespace ngpss {

/// Without its digests.
SavedOrbit save_orbit(const Circuit& circuit, const Orbit& orbit, double accuracy);

/// Throws bad_input if it has other unknowns or switches than the circuit.
WarmStart restore_orbit(Circuit& circuit, const SavedOrbit& saved);

/// Where the orbit will be after a further `steps` times the change from `older` to `newer`.
SavedOrbit extrapolate(const SavedOrbit& older, SavedOrbit newer, double steps);

}  // namespace ngpss
