#include "driver/startup/transient.hpp"

#include <fmt/core.h>

#include "driver/units.hpp"
#include "linearize/evaluate.hpp"

namespace ngpss {
namespace {

constexpr double tolerance = 3e-4;
constexpr double infinity = std::numeric_limits<double>::infinity();
// Past this many numbers, the record forgets its older half.
constexpr long most_values = 40'000'000;

}  // namespace

Transient::Transient(Circuit& circuit, const SolverOptions& options)
    : circuit_(circuit), options_(options), integrator_(circuit), control_(tolerance, 1, infinity) {
    integrator_.settings().newton_tolerance = {.aim = 1e-2 * tolerance, .least_curvature = 10};
}

void Transient::begin(const State& state, double origin_s, double time_scale_s) {
    record_ = {};
    modes_.clear();
    point_.time_s = 0;
    integrator_.settings().origin_s = origin_s_ = origin_s;
    set_pace(time_scale_s, infinity);
    move_to(state);
}

void Transient::move_to(const State& state) {
    if (Switches* switches = circuit_.switches())
        switches->set_modes(state.modes);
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
    Vector charge(circuit_.size());
    multiply(circuit_.pattern(), at->capacitance, change.data(), charge.data());
    point_.charge += charge;
    range_.include(point_.x + change);
    range_.include(point_.x - change);
}

void Transient::set_pace(double time_scale_s, double longest_step_s) {
    integrator_.settings().time_scale_s = time_scale_s_ = time_scale_s;
    control_.set_limits(time_scale_s, longest_step_s);
}

std::vector<double> Transient::returns_of_modes_s(int first) const {
    std::vector<double> times_s;
    for (int point = first + 1; point < static_cast<int>(modes_.size()); ++point)
        if (modes_[point] == modes_.back() && modes_[point - 1] != modes_.back())
            times_s.push_back(record_.time_s(point));
    return times_s;
}

void Transient::remember(bool after_restart) {
    record_.append(point_.time_s, point_.x, after_restart);
    if (Switches* switches = circuit_.switches())
        modes_.push_back(switches->modes());
}

State Transient::state_at(int point) const {
    return {record_.x(point), modes_.empty() ? Modes{} : modes_[point]};
}

Transient::End Transient::run(double until_s, long most_steps) {
    if (static_cast<long>(record_.size()) * circuit_.size() > most_values) {
        const int count = record_.size() / 2;
        record_.drop_first(count);
        if (!modes_.empty())
            modes_.erase(modes_.begin(), modes_.begin() + count);
        undisturbed_from_ = std::max(0, undisturbed_from_ - count);
        range_from_ = std::max(0, range_from_ - count);
    }
    if (Switches* switches = circuit_.switches())
        switches->set_modes(modes_.back());

    for (long count = 0; point_.time_s < until_s; ++count, ++steps_) {
        if (count >= most_steps)
            return End::paused;
        // The scale follows the last few hundred steps, so that a decay stays resolved.
        if (record_.size() - range_from_ >= 400) {
            range_from_ = record_.size() - 200;
            range_ = record_.range(range_from_);
        }
        if (count % 4 == 0 || record_.size() - undisturbed_from_ < 50)
            integrator_.settings().scale = Scale(circuit_.unknowns(), range_);
        if (!integrator_.advance(point_, until_s, control_, step_))
            return runaway(1e3) >= 0 ? End::ran_away : End::failed;
        remember(step_.begins_span());
        // A first step may hold an impulse of current.
        if (!step_.begins_span())
            range_.include(point_.x);
        if (runaway(1e9) >= 0)
            return End::ran_away;
        if (options_.progress && steps_ % 64 == 0)
            options_.progress(fmt::format("stabilising: {} steps, t = {}", steps_,
                                          engineering(origin_s_ + point_.time_s, "s")));
    }
    return End::reached;
}

int Transient::runaway(double factor) const {
    for (int k = 0; k < circuit_.size(); ++k)
        if (circuit_.unknowns()[k].quantity == Quantity::voltage &&
            std::abs(point_.x[k]) > factor * first_size_)
            return k;
    return -1;
}

std::string Transient::trouble() const {
    const std::string when = engineering(origin_s_ + point_.time_s, "s");
    if (const int unknown = runaway(1e3); unknown >= 0)
        return fmt::format("{} grows without bound, to {:.3g} V at t = {}",
                           circuit_.unknowns()[unknown].name, point_.x[unknown], when);
    return fmt::format("{}, at t = {}", integrator_.trouble(), when);
}

}  // namespace ngpss
