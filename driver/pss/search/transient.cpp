#include "driver/pss/search/transient.hpp"

#include "linearize/step/evaluate.hpp"
#include "support/diagnosis.hpp"
#include "support/progress.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

constexpr double stage_share = 1e-2;  // Of the steps' tolerance.
// The scale follows the last few hundred steps, so that a decay stays resolved. After a start it is
// renewed at each step, and later at every few.
constexpr int range_points = 200;
constexpr int early_steps = 50;
constexpr int steps_per_scale = 4;
constexpr int steps_per_report = 64;
// A voltage has run away at this many times the start's size, or at the second if steps fail there.
constexpr double runaway_factor = 1e9;
constexpr double failed_runaway_factor = 1e3;
// Past this many numbers and points, the record forgets its older half.
constexpr long max_values = 40'000'000;
constexpr int max_points = 4000;

}  // namespace

Transient::Transient(Circuit& circuit, const SolverOptions& options, double tolerance)
    : circuit_(circuit), options_(options), tolerance_(tolerance), integrator_(circuit) {
    integrator_.settings().newton_tolerance = {.aim = stage_share * tolerance,
                                               .min_curvature = mild_curvature};
}

void Transient::begin(const State& state, double origin_s, double time_scale_s) {
    record_ = {};
    switch_states_.clear();
    point_.time_s = 0;
    integrator_.settings().origin_s = origin_s_ = origin_s;
    set_pace(time_scale_s, HUGE_VAL);
    move_to(state);
}

void Transient::move_to(const State& state) {
    circuit_.set_switch_states(state.switches);
    point_.x = state.x;
    const std::optional<Charges> at = charges_at(circuit_, state.x, origin_s_ + point_.time_s);
    point_.charge = at ? at->q : Vector::Zero(circuit_.size());
    integrator_.start_over();
    point_.begins_span = true;
    point_.after_event = false;
    if (record_.size() == 0)
        remember(false);
    range_ = Range(state.x);
    first_size_ = std::max(1.0, state.x.lpNorm<Eigen::Infinity>());
    range_from_ = undisturbed_from_ = record_.size();
}

void Transient::kick(const Vector& change) {
    move_to(state());
    const std::optional<Evaluation> at = evaluate(circuit_, point_.x, origin_s_ + point_.time_s);
    if (!at)
        return;
    point_.charge += multiply(circuit_.pattern(), at->capacitance, change);
    range_.include(point_.x + change);
    range_.include(point_.x - change);
}

void Transient::set_pace(double time_scale_s, double longest_step_s) {
    integrator_.settings().time_scale_s = control_.time_scale_s = time_scale_s;
    control_.longest_s = longest_step_s;
}

std::vector<double> Transient::returns_of_switches_s(int first) const {
    std::vector<double> times_s;
    for (int point = first + 1; point < static_cast<int>(switch_states_.size()); ++point)
        if (switch_states_[point] == switch_states_.back() &&
            switch_states_[point - 1] != switch_states_.back())
            times_s.push_back(record_.time_s(point));
    return times_s;
}

void Transient::remember(bool after_restart) {
    record_.append(point_.time_s, point_.x, after_restart);
    switch_states_.push_back(circuit_.switch_states());
}

State Transient::state_at(int point) const {
    return {record_.x(point), switch_states_[point]};
}

bool Transient::run(double until_s, long max_steps) {
    if (static_cast<long>(record_.size()) * circuit_.size() > max_values &&
        record_.size() > max_points) {
        const int count = record_.size() / 2;
        record_.drop_first(count);
        switch_states_.erase(switch_states_.begin(), switch_states_.begin() + count);
        undisturbed_from_ = std::max(0, undisturbed_from_ - count);
        range_from_ = std::max(0, range_from_ - count);
    }
    circuit_.set_switch_states(switch_states_.back());

    for (long count = 0; point_.time_s < until_s; ++count, ++steps_) {
        if (count >= max_steps)
            return false;
        if (record_.size() - range_from_ >= 2 * range_points) {
            range_from_ = record_.size() - range_points;
            range_ = record_.range(range_from_);
        }
        if (count % steps_per_scale == 0 || record_.size() - undisturbed_from_ < early_steps)
            integrator_.settings().scale = Scale(circuit_.unknowns(), range_);
        if (!integrator_.advance(point_, until_s, control_, step_)) {
            refuse_runaway(failed_runaway_factor);
            throw Diagnosis(Cause::transient_fails,
                            integrator_.failure_reason() + ", at t = " + when());
        }
        remember(step_.begins_span());
        // A first step may hold an impulse of current.
        if (!step_.begins_span())
            range_.include(point_.x);
        refuse_runaway(runaway_factor);
        if (steps_ % steps_per_report == 0)
            report(options_, "stabilising: {} of {} steps, t = {}", steps_, options_.max_steps,
                   when());
    }
    return true;
}

void Transient::refuse_runaway(double factor) const {
    for (int k = 0; k < circuit_.size(); ++k)
        if (circuit_.unknowns()[k].quantity == Quantity::voltage &&
            std::abs(point_.x[k]) > factor * first_size_)
            throw Diagnosis(Cause::runs_away,
                            fmt::format("{} grows without bound, to {:.3g} V at t = {}",
                                        circuit_.unknowns()[k].name, point_.x[k], when()));
}

std::string Transient::when() const {
    return engineering(origin_s_ + point_.time_s, "s");
}

}  // namespace ngpss
