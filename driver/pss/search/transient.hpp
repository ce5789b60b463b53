// The stabilisation transient: the same integrator as shooting uses, at a loose tolerance.
#pragma once

#include <deque>

#include "linearize/integrator/integrator.hpp"
#include "linearize/period/trajectory.hpp"
#include "ngpss/solver_options.hpp"

namespace ngpss {

class Transient {
public:
    Transient(Circuit& circuit, const SolverOptions& options, double tolerance);

    /// Begins a new record, whose time 0 is the circuit's time `origin_s`.
    void begin(const State& state, double origin_s, double time_scale_s);
    /// Goes on from another state, in the same record.
    void move_to(const State& state);
    /// Adds the charge that would change the unknowns by `change` if the circuit were linear.
    void kick(const Vector& change);
    /// The period as far as it is known, and the longest step to take.
    void set_pace(double time_scale_s, double longest_step_s);

    /// Until the record's time `until_s`, or for `max_steps`, and then false. Throws a Diagnosis if
    /// it fails or runs away.
    bool run(double until_s, long max_steps);

    [[nodiscard]] const Trajectory& record() const { return record_; }
    /// The first point since the last `begin`, `move_to` or `kick`.
    [[nodiscard]] int undisturbed_from() const { return undisturbed_from_; }
    [[nodiscard]] State state_at(int point) const;
    [[nodiscard]] State state() const { return state_at(record_.size() - 1); }
    [[nodiscard]] double origin_s() const { return origin_s_; }
    [[nodiscard]] double time_s() const { return point_.time_s; }
    [[nodiscard]] double time_scale_s() const { return control_.time_scale_s; }
    [[nodiscard]] double tolerance() const { return tolerance_; }
    [[nodiscard]] long steps_taken() const { return steps_; }

    /// The times, from a point of the record on, at which the switches came to their present
    /// states.
    [[nodiscard]] std::vector<double> returns_of_switches_s(int first) const;

private:
    void remember(bool after_restart);
    void refuse_runaway(double factor) const;
    [[nodiscard]] std::string when() const;

    Circuit& circuit_;
    const SolverOptions& options_;
    double tolerance_;
    Integrator integrator_;
    AdaptiveControl control_{tolerance_};
    Point point_;
    Step step_;
    Trajectory record_;
    std::deque<SwitchStates> switch_states_;
    Range range_;
    int range_from_ = 0;
    int undisturbed_from_ = 0;
    double first_size_ = 0;
    double origin_s_ = 0;
    long steps_ = 0;
};

}  // namespace ngpss
