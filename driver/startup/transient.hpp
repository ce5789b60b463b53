// The stabilisation transient: the same integrator as shooting uses, at a loose tolerance.
#pragma once

#include <deque>

#include "linearize/period_map.hpp"
#include "ngpss/options.hpp"

namespace ngpss {

class Transient {
public:
    enum class End { reached, paused, failed, ran_away };

    Transient(Circuit& circuit, const SolverOptions& options);

    /// Begins a new record, whose time 0 is the circuit's time `origin_s`.
    void begin(const State& state, double origin_s, double time_scale_s);
    /// Goes on from another state, in the same record.
    void move_to(const State& state);
    /// Adds the charge that would change the unknowns by `change` if the circuit were linear.
    void kick(const Vector& change);
    /// The period as far as it is known, and the longest step to take.
    void set_pace(double time_scale_s, double longest_step_s);

    /// Until the record's time `until_s`, or for `most_steps`.
    [[nodiscard]] End run(double until_s, long most_steps);

    [[nodiscard]] const Trajectory& record() const { return record_; }
    /// The first point since the last `begin`, `move_to` or `kick`.
    [[nodiscard]] int undisturbed_from() const { return undisturbed_from_; }
    [[nodiscard]] State state_at(int point) const;
    [[nodiscard]] State state() const { return state_at(record_.size() - 1); }
    [[nodiscard]] double origin_s() const { return origin_s_; }
    [[nodiscard]] double time_s() const { return point_.time_s; }
    [[nodiscard]] double time_scale_s() const { return time_scale_s_; }
    [[nodiscard]] long steps_taken() const { return steps_; }
    /// After `failed` or `ran_away`: what happened, for the user.
    [[nodiscard]] std::string trouble() const;

    /// The times, from a point of the record on, at which the switches came to their present modes.
    [[nodiscard]] std::vector<double> returns_of_modes_s(int first) const;

    /// Whether runaways, as in a relaxation oscillator, set many of its steps.
    [[nodiscard]] bool is_regenerative() const {
        return 20 * integrator_.outpaced() > integrator_.attempts();
    }

private:
    void remember(bool after_restart);
    [[nodiscard]] int runaway(double factor) const;

    Circuit& circuit_;
    const SolverOptions& options_;
    Integrator integrator_;
    AdaptiveControl control_;
    Point point_;
    Step step_;
    Trajectory record_;
    std::deque<Modes> modes_;
    Range range_;
    int range_from_ = 0;
    int undisturbed_from_ = 0;
    double first_size_ = 0;
    double origin_s_ = 0;
    double time_scale_s_ = 1;
    long steps_ = 0;
};

}  // namespace ngpss
