// A driven circuit's orbits for several amplitudes of one sine, each from the nearest before it.
#pragma once

#include <map>

#include "driver/analyses/response/adjoint_basis.hpp"
#include "driver/pss/search/orbit_search.hpp"
#include "ngpss/saved_orbit.hpp"

namespace ngpss {

struct ToneProblem {
    Circuit& circuit;
    const StableOrbit& orbit;  ///< As the deck has it.
    const SolverOptions& options;
    Port input;
    Output output;
    double tone_hz;
    double deck_amplitude;
    /// Sets the sine's amplitude, and returns the drive of all sources. With the sine at 0, that
    /// may have no period.
    std::function<Drive(double amplitude)> set_amplitude;
    /// Throws if the orbit of the present amplitude is not the circuit's own.
    std::function<void(const StableOrbit&)> verify;
    std::optional<int> output_sideband;
};

/// The small-signal path from the sine to the output.
struct Conversion {
    double signed_hz;  ///< The sine's frequency plus a multiple of the other drives'.
    double gain;
    double error;
};

class ToneSweep {
public:
    explicit ToneSweep(const ToneProblem& problem);

    /// Throws a Failure that names the amplitude.
    StableOrbit solve(double amplitude);

    /// With the sine off. Throws bad_input if nothing passes, or if the sine's products cannot be
    /// told apart.
    Conversion convert();

private:
    const ToneProblem& problem_;
    std::map<double, SavedOrbit> known_;
};

}  // namespace ngpss
