// Newton's method on x_T(x0, T) = x0. It decides when to stop, and keeps nothing between calls.
#pragma once

#include "driver/pss/newton/discrete_orbit.hpp"
#include "linearize/period/period_map.hpp"
#include "ngpss/iterations.hpp"

namespace ngpss {

struct NewtonStart {
    ShootingGuess guess;
    /// One without spans is made afresh. Otherwise it changes only where the orbit has left it.
    Mesh mesh;
    Scale scale;
};

struct NewtonSettings {
    SolverOptions options;
    /// The guess is a known orbit's, and Newton may end by a linear update.
    bool may_update_linearly = false;
    /// That orbit and its mesh are of a circuit with other values.
    bool has_foreign_mesh = false;
    /// A period is dear, so the stages are solved no better than the mesh can tell.
    bool is_thrifty = false;
    /// If given, this orbit's derivatives serve at every iterate, and periods keep only values.
    const DiscreteOrbit* lender = nullptr;
    /// A correction this small was round-off on a coarser mesh.
    double round_off = 0;
    int max_steps = std::numeric_limits<int>::max();  ///< In the first period.
};

/// The largest error of an orbit that is still worth reporting.
inline constexpr double tolerable_error = 1e-3;

/// Multiple shooting after a given stabilisation is how a user asks for an unstable orbit.
inline bool stops_at_unstable_orbits(const SolverOptions& options) {
    return options.segments > 1 && options.stabilisation_s;
}

struct NewtonOutcome {
    enum class End { converged, collapsed, failed };

    End end;
    DiscreteOrbit orbit;  ///< If converged.
    std::vector<NewtonIteration> iterations;
    std::string failure_reason;  ///< For the user.

    [[nodiscard]] bool has_converged() const { return end == End::converged; }
};

NewtonOutcome newton(PeriodMap& map, const NewtonStart& start, const NewtonSettings& settings);

}  // namespace ngpss
