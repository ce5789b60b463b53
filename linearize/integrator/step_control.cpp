#include "linearize/integrator/step_control.hpp"

#include <algorithm>
#include <cmath>

namespace ngpss {
namespace {

constexpr double restart_share = 3e-3;
// A period of many cycles has shorter steps, and a restart must be short beside one cycle.
constexpr double cycle_in_steps = 20;
constexpr double min_span_steps = 3;
constexpr double max_stretch = 1.05;  // To land on a boundary.
constexpr double safety_factor = 0.85;
constexpr double fastest_growth = 10;
constexpr double fastest_cut = 0.2;

}  // namespace

double restart_step_s(double tolerance, double time_scale_s, double room_s) {
    return restart_share * std::min(std::sqrt(tolerance) * time_scale_s, room_s);
}

void AdaptiveControl::begin_span(double room_s) {
    span_limit_s_ = room_s / min_span_steps;
    next_s_ =
        restart_step_s(tolerance_, std::min(time_scale_s, cycle_in_steps * longest_s), room_s);
    restarting_ = true;
}

double AdaptiveControl::propose(double room_s) {
    // A transient that has paused goes on to a later end within the same span.
    span_limit_s_ = std::max(span_limit_s_, room_s / min_span_steps);
    const double length_s = std::min({next_s_, longest_s, span_limit_s_});
    if (length_s * max_stretch >= room_s)
        return room_s;
    const double wanted_s = std::min(length_s, room_s / 2);
    return prefers_few_lengths ? std::exp2(std::floor(3 * std::log2(wanted_s) + 0.3) / 3)
                               : wanted_s;
}

bool AdaptiveControl::accept(double length_s, double error) {
    const bool accepted = error <= tolerance_;
    double factor = fastest_growth;
    if (error > 0)
        factor =
            std::clamp(safety_factor * std::pow(tolerance_ / error, 0.25), fastest_cut, factor);
    if (restarting_)
        factor = accepted ? fastest_growth : 1 / fastest_growth;
    else if (just_rejected_)
        factor = std::min(factor, 1.0);
    next_s_ = factor * length_s;
    restarting_ = restarting_ && !accepted;
    just_rejected_ = !accepted;
    return accepted;
}

}  // namespace ngpss
