#pragma once

#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace ngpss {

enum class Mode { autonomous, driven };

struct DeckOptions {
    std::optional<std::string> compat;  ///< ngspice's `ngbehavior`
    std::vector<std::pair<std::string, std::string>> parameters;
    std::optional<double> temperature_c;
    bool allow_native_code = true;
};

struct SolverOptions {
    std::optional<double> period_guess_s;   ///< Tper
    std::optional<double> stabilisation_s;  ///< Tstab
    int max_iterations = 60;                ///< MaxItr, for each mesh
    std::optional<double> residual_limit;   ///< EpsMax
    double accuracy = 1e-6;
    int segments = 1;
    long max_steps = 100000;  ///< Of the stabilisation transient.
    /// Told what the run is doing, many times a second.
    std::function<void(const std::string&)> progress;
};

struct Options {
    DeckOptions deck;
    SolverOptions solver;
    std::optional<Mode> mode;
    std::optional<std::string> node;
    int harmonics = 10;
    double impedance_ohm = 50;
    bool check = false;  ///< Also test the linearisation against finite differences.
};

/// Throws bad_input for an impossible value. Returns warnings about doubtful ones.
std::vector<std::string> validate(const Options& options);

}  // namespace ngpss
