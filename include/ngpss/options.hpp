#pragma once

#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "ngpss/deck_options.hpp"
#include "ngpss/phase_noise.hpp"
#include "ngpss/saved_orbit.hpp"
#include "ngpss/small_signal_options.hpp"
#include "ngpss/solver_options.hpp"

namespace ngpss {

enum class Mode { autonomous, driven };

struct Options {
    DeckOptions deck;
    SolverOptions solver;
    std::optional<Mode> mode;
    std::optional<std::string> node;  ///< "out", a pair such as "outp,outn", or "i(vdd)".
    int harmonics = 10;
    double impedance_ohm = 50;
    std::optional<NoiseOptions> noise;
    bool source_gains = false;  ///< df/dV of each DC source. Noise implies it.
    std::optional<SavedOrbit> start;
    /// If `start` is from a different circuit, search without it and do not refuse.
    bool start_may_differ = false;
    std::vector<std::string> save;  ///< The signals to keep in datasets. Overrides `.save`.
    bool datasets = true;           ///< If false, the result has no waveforms.
    bool check = false;             ///< Also test the linearisation against finite differences.
    bool verify = true;             ///< Start ngspice's own transient on the orbit.
    std::optional<TransferOptions> pac = {};
    std::optional<TransferOptions> pxf = {};
    std::optional<LoopGainOptions> loop_gain = {};
    std::optional<LinearityOptions> compression = {};
    std::optional<LinearityOptions> ip3 = {};
    std::optional<LockOptions> lock = {};
};

/// Throws bad_input for an impossible value. Returns warnings about doubtful ones.
std::vector<std::string> validate(const Options& options);

}  // namespace ngpss
