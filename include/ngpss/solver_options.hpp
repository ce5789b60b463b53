#pragma once

#include <functional>
#include <optional>
#include <string>

namespace ngpss {

/// How Newton's and Floquet's linear problems are solved: with the monodromy matrix, or its
/// products.
enum class LinearSolver { automatic, dense, krylov };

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

}  // namespace ngpss
