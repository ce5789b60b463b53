#include "ngspice-bridge/circuit/event_locator.hpp"

#include <algorithm>
#include <utility>

#include "ngspice-bridge/devices/device_kinds.hpp"
#include "ngspice-bridge/sources/expressions.hpp"

namespace ngpss {
namespace {

// Steps aim at this share of the largest move, so that an edge that steepens is seldom refused.
constexpr double aimed_share = 0.5;
// Of a cycle. A transient's usual steps seldom land in a band that is crossed in less.
constexpr double brief_share = 1e-3;

}  // namespace

void EventLocator::attach() {
    instances_.clear();
    for (int instance = 0; instance < std::ssize(devices_.instances()); ++instance)
        if (acts_on_time_points(devices_.instances()[instance].kind))
            instances_.push_back(instance);
    comparisons_.clear();
    for (const Expressions::Jump& jump : read_expressions(devices_).jumps)
        devices_.library().hold_function(jump.handle, &comparisons_.emplace_back().held);
    resolution_s_ = HUGE_VAL;
    largest_moves_.clear();
    last_x_.clear();
    refusals_ = 0;
    brief_s_ = next_corner_s_ = last_s_ = 0;
    hasty_bridges_.clear();
    devices_.library().review_steps(
        [](double step_s, void* self) noexcept {
            return static_cast<EventLocator*>(self)->refuses(step_s) ? 1 : 0;
        },
        this);
}

void EventLocator::set_resolution(double resolution_s, double cycle_s) {
    resolution_s_ = resolution_s;
    brief_s_ = brief_share * cycle_s;
}

// Models of timers count on ngspice to step over the band, since a latch that sees it is lost. On a
// source's edge ngspice does see it.
void EventLocator::skip_undefined_bands() {
    if (next_corner_s_ <= last_s_)
        next_corner_s_ = sources_.next_breakpoint_s(last_s_);
    if (next_corner_s_ < last_s_ + brief_s_)
        return;
    for (const int instance : instances_)
        if (devices_.library().skip_undefined(instance, brief_s_) != 0)
            hasty_bridges_.insert(devices_.instances()[instance].name);
}

double EventLocator::share_of_largest_move() const {
    const std::span<const double> x = devices_.solution();
    double share = 0;
    for (std::size_t k = 0; k < std::min(largest_moves_.size(), last_x_.size()); ++k)
        share = std::max(share, std::abs(x[k] - last_x_[k]) / largest_moves_[k]);
    return share;
}

bool EventLocator::refuses(double step_s) {
    devices_.refresh_vectors();
    has_passed_event_ =
        share_of_largest_move() > 1 ||
        std::ranges::any_of(
            comparisons_,
            [](const Comparison& it) { return it.held.function(it.held.argument) != it.last; }) ||
        std::ranges::any_of(instances_, devices_.library().step_holds_event);
    if (!has_passed_event_ || step_s <= resolution_s_) {
        skip_undefined_bands();
        return false;
    }
    // From the refused solution, a latch with no charge would stay as it has flipped.
    std::ranges::copy(last_x_, devices_.solution().begin());
    ++refusals_;
    return true;
}

void EventLocator::end_step(double time_s) {
    const double share = share_of_largest_move();
    safe_step_s_ = share > 0 ? aimed_share * (time_s - last_s_) / share : HUGE_VAL;
    last_s_ = time_s;
}

void EventLocator::begin_step(double& step_s) {
    last_x_.assign(devices_.solution().begin(), devices_.solution().end());
    for (Comparison& it : comparisons_)
        it.last = it.held.function(it.held.argument);
    step_s = std::min(step_s, std::max(safe_step_s_, resolution_s_));
    // The trapezoidal rule would ring after a jump.
    if (std::exchange(has_passed_event_, false) || safe_step_s_ < resolution_s_)
        devices_.library().restart_integration();
}

}  // namespace ngpss
