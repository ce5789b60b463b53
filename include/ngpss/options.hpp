#pragma once

#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "ngpss/phase_noise.hpp"
#include "ngpss/saved_orbit.hpp"

namespace ngpss {

enum class Mode { autonomous, driven };

/// How Newton's and Floquet's linear problems are solved: with the monodromy matrix, or its
/// products.
enum class LinearSolver { automatic, dense, krylov };

struct DeckOptions {
    std::optional<std::string> compat;  ///< ngspice's `ngbehavior`
    std::vector<std::pair<std::string, std::string>> parameters;
    std::optional<double> temperature_c;
    bool allow_native_code = true;
    std::optional<std::string> corner;  ///< Replaces the section on the deck's `.lib FILE SECTION`.
    std::optional<int> seed;            ///< For the deck's random functions.
    /// New values of sources ("vdd"), of R, L and C ("c1"), or of any device parameter ("m1.w").
    std::vector<std::pair<std::string, double>> device_values;
    int ngspice = 46;  ///< The release whose reading of the deck is followed: 46 or 39.
    /// Verilog-A files to compile, and folders to search for the modules that the deck uses.
    std::vector<std::string> verilog_a = {};
};

struct SolverOptions {
    std::optional<double> period_guess_s;   ///< Tper
    std::optional<double> stabilisation_s;  ///< Tstab
    /// Newton first tries Tper itself, even if the stabilisation has shown a better period.
    bool is_guess_strict = false;
    int max_iterations = 60;               ///< MaxItr, for each mesh
    std::optional<double> residual_limit;  ///< EpsMax
    double accuracy = 1e-6;
    int segments = 1;
    long max_steps = 100000;  ///< Of the stabilisation transient.
    LinearSolver linear_solver = LinearSolver::automatic;
    /// For the process, beyond what the circuit itself needs. Longer periods go to a scratch file.
    double memory_bytes = 4e8;

    /// Told what the run is doing, many times a second.
    std::function<void(const std::string&)> progress;
    /// The default accuracy is only an aim, and an error of up to 1e-3 passes with a warning,
    /// unless this is set. Any other accuracy is binding.
    bool is_accuracy_binding = false;
};

struct Options {
    DeckOptions deck;
    SolverOptions solver;
    std::optional<Mode> mode;
    std::optional<std::string> node;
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
};

/// Throws bad_input for an impossible value. Returns warnings about doubtful ones.
std::vector<std::string> validate(const Options& options);

}  // namespace ngpss
