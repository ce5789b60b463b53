// Chooses each mesh, and whether one linear update may replace an integration on it.
#pragma once

#include <deque>

#include "driver/pss/accuracy/orbit.hpp"
#include "driver/pss/newton/newton.hpp"

namespace ngpss {

/// Coarse enough to be cheap, and yet the method's own damping must stay below `slowest_rate`, by
/// which the circuit's slowest mode changes in a period. That period holds `cycles` fast swings.
Mesh first_mesh(double accuracy, double slowest_rate, int cycles);

/// For a start from a known orbit. A residual that the user names must be met by integrating.
NewtonSettings settings_near_orbit(const SolverOptions& options, bool has_foreign_mesh = false);

/// For the same orbit on another mesh.
NewtonSettings settings_after(const DiscreteOrbit& coarser, const SolverOptions& options);

/// Whether a pass over this many steps takes long enough for a user to notice.
bool is_dear(const Circuit& circuit, int steps);

/// For a guess from a transient. A dear period is closed no better than its mesh can tell.
NewtonSettings settings_for_first_mesh(const SolverOptions& options, bool dear);

/// Whether the accuracy must be met, or is only an aim.
inline bool is_binding(const SolverOptions& options) {
    return options.is_accuracy_binding || options.accuracy != SolverOptions{}.accuracy;
}

struct RefinementLog {
    std::vector<NewtonIteration> newton;
    /// While `refine` is under way: what it would settle for. At first its error is unknown, and
    /// counts as 1.
    std::optional<Orbit> best;
};

/// Solves on finer meshes until the estimated error is at most the accuracy, or they no longer
/// help. Then it throws a Diagnosis, unless the error is tolerable and the accuracy not binding, or
/// all that is left is a small error at voltages that jump.
Orbit refine(PeriodMap& map, const DiscreteOrbit& first, const SolverOptions& options,
             RefinementLog& log);

/// An orbit on ever finer meshes, for numbers that converge more slowly than its frequency. Levels
/// 0 and 1 are its last pair with derivatives. Each further one halves the steps, and is solved
/// once, when some analysis first asks for it.
class MeshRefiner {
public:
    MeshRefiner(Circuit& circuit, const Orbit& orbit, SolverOptions options)
        : circuit_(circuit),
          options_(std::move(options)),
          levels_(orbit.with_derivatives.begin(), orbit.with_derivatives.end()) {}
    /// With level 0 alone.
    MeshRefiner(Circuit& circuit, const DiscreteOrbit& coarse, SolverOptions options)
        : circuit_(circuit), options_(std::move(options)), levels_{coarse} {}

    [[nodiscard]] Circuit& circuit() const { return circuit_; }
    [[nodiscard]] const SolverOptions& options() const { return options_; }
    /// The finest level so far.
    [[nodiscard]] int finest() const { return static_cast<int>(levels_.size()) - 1; }
    [[nodiscard]] const DiscreteOrbit& operator[](int level) const { return levels_[level]; }

    /// After the circuit's derivatives have changed: this is level 0, and there is no other.
    void start_over(const DiscreteOrbit& coarse) { levels_ = {coarse}; }

    /// Solves up to `level`. False if Newton fails, or if that takes more than `max_halvings` of
    /// the orbit's mesh and is not cheap.
    [[nodiscard]] bool reach(int level, int max_halvings);

private:
    Circuit& circuit_;
    SolverOptions options_;
    std::deque<DiscreteOrbit> levels_;
    bool has_failed_ = false;
};

}  // namespace ngpss
