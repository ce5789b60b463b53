// Takes a guess through Newton and an ordered list of checks. Each check passes the orbit on, has
// it solved again from a new guess, or rejects it.
#pragma once

#include <variant>

#include "driver/pss/accuracy/mesh_refiner.hpp"
#include "driver/pss/validation/blind_spots.hpp"
#include "driver/pss/validation/stability.hpp"

namespace ngpss {

struct StableOrbit : Orbit {
    Stability stability;
    /// The devices' Jacobians erred by this much, which did not show in the monodromy.
    double harmless_error = 0;
    long steps_taken = 0;  ///< By the whole search.
};

struct Rejection {
    enum class Kind { failed, collapsed, unstable, hidden_mode };

    Kind kind;
    std::string reason = {};  ///< For the user, if Newton did not converge.
    /// Otherwise: the orbit, and a kick at one of its points that leads away from it.
    DiscreteOrbit orbit = {};
    int point = 0;
    Kick kick = {};
    Complex multiplier = 0;
};

struct ValidationLog : RefinementLog {
    int abandoned_iterations = 0;
    std::vector<UnstableOrbit> unstable_orbits;
    std::vector<std::string> warnings;

    void abandon_iterations() {
        abandoned_iterations += static_cast<int>(std::exchange(newton, {}).size());
    }
    [[nodiscard]] bool knows_unstable(const DiscreteOrbit& orbit, Complex multiplier) const;
};

class OrbitValidator {
public:
    using Verdict = std::variant<StableOrbit, Rejection>;

    /// `drive_period_s` is 0 for an oscillator.
    OrbitValidator(PeriodMap& map, const SolverOptions& options, double drive_period_s,
                   ValidationLog& log)
        : map_(map),
          circuit_(map.circuit()),
          options_(options),
          drive_period_s_(drive_period_s),
          log_(log) {}

    /// Throws a Diagnosis if no other guess could do better.
    Verdict validate(NewtonStart start, NewtonSettings settings, double harmless_error = 0);

private:
    struct Candidate {
        NewtonOutcome solved;  ///< On the first mesh.
        bool was_updated_linearly;
        StableOrbit orbit;  ///< On the finest mesh so far.
    };
    struct Pass {};
    using Finding = std::variant<Pass, NewtonStart, Rejection>;

    Finding check_start(Candidate& candidate);
    Finding check_jacobians(Candidate& candidate);
    Finding check_shortest_period(Candidate& candidate);
    Finding check_windows(Candidate& candidate);
    Finding check_plain_instability(Candidate& candidate);
    Finding check_hidden_modes(Candidate& candidate);
    Finding check_accuracy(Candidate& candidate);
    Finding check_stability(Candidate& candidate);

    [[nodiscard]] NewtonSettings first_settings() const {
        return settings_for_first_mesh(options_, is_thrifty_);
    }
    NewtonStart again(const DiscreteOrbit& near, Mesh mesh);
    void note(const NewtonOutcome& outcome, bool is_kept);

    PeriodMap& map_;
    Circuit& circuit_;
    const SolverOptions& options_;
    double drive_period_s_;
    ValidationLog& log_;
    double harmless_error_ = 0;
    bool is_thrifty_ = false;
    bool has_moved_start_ = false;
    bool has_met_hidden_mode_ = false;
};

}  // namespace ngpss
