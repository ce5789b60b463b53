// Between an orbit and the plain values that a later run starts from.
#pragma once

#include "driver/pss/search/orbit_search.hpp"
#include "ngpss/saved_orbit.hpp"

namespace ngpss {

/// Without its digests.
SavedOrbit save_orbit(const Circuit& circuit, const StableOrbit& orbit, double accuracy);

/// Throws bad_input if it has other unknowns or switches than the circuit.
WarmStart restore_orbit(Circuit& circuit, const SavedOrbit& saved);

struct PlacedOrbit {
    double place;  ///< Along a sweep's axis.
    SavedOrbit orbit;
};

/// The orbit at another place, by a polynomial through those that serve. The nearest comes first.
SavedOrbit extrapolate(std::span<const PlacedOrbit> known, double place);

}  // namespace ngpss
