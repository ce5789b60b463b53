#include "driver/session/signals/edges.hpp"

#include "support/digits.hpp"

namespace ngpss {
namespace {

using Crossings = std::vector<Waveform::Crossing>;

constexpr double edge_margin = 0.1;  // Of the swing, at either end.
constexpr double min_swing_over_error = 10;
constexpr double round_off = 1e-11;  // Of the period.

// The mean time from the last crossing of one level to the next of the other, in one direction.
Estimate transition(const Crossings& starts, const Crossings& ends, double sign, double period_s,
                    double level_error) {
    Estimate sum;
    int count = 0;
    std::size_t next = 0;
    std::optional<Waveform::Crossing> start;
    // The first lap only finds a transition that is under way when the period begins.
    for (const double lap_s : {-period_s, 0.0}) {
        const auto take_starts_until = [&](double time_s) {
            for (; next < starts.size() && starts[next].time_s <= time_s; ++next)
                if (sign * starts[next].slope > 0)
                    start = {lap_s + starts[next].time_s, starts[next].slope};
        };
        next = 0;
        for (const Waveform::Crossing& end : ends) {
            take_starts_until(end.time_s);
            if (start && sign * end.slope > 0 && lap_s == 0) {
                sum.value += end.time_s - start->time_s;
                sum.error +=
                    level_error / std::abs(start->slope) + level_error / std::abs(end.slope);
                ++count;
            }
            if (sign * end.slope > 0)
                start.reset();
        }
        take_starts_until(HUGE_VAL);
    }
    return {sum.value / count, sum.error / count + round_off * period_s};
}

// Not a number where the pieces do not reach the extremes.
Edges edges_on(const Waveform& waveform, double level_error) {
    const double period_s = waveform.period_s();
    const auto crossings_at = [&](double share) {
        return waveform.crossings(std::lerp(waveform.min(), waveform.max(), share));
    };
    Estimate high{0, round_off};
    const Crossings middle = crossings_at(0.5);
    for (const Waveform::Crossing& it : middle) {
        high.value -= std::copysign(it.time_s, it.slope) / period_s;
        high.error += level_error / std::abs(it.slope) / period_s;
    }
    high.value += !middle.empty() && middle.back().slope > 0 ? 1 : 0;
    const Crossings lower = crossings_at(edge_margin);
    const Crossings upper = crossings_at(1 - edge_margin);
    const Estimate rise = transition(lower, upper, 1, period_s, level_error);
    const Estimate fall = transition(upper, lower, -1, period_s, level_error);
    return {high.value, rise.value, fall.value, high.error, rise.error, fall.error};
}

}  // namespace

std::optional<Edges> edges_of(const Waveform& fine, const Waveform& coarse, double level_error) {
    if (!(fine.max() - fine.min() > min_swing_over_error * level_error))
        return std::nullopt;
    Edges edges = edges_on(fine, level_error);
    const Edges other = edges_on(coarse, level_error);
    if (!std::isfinite(edges.rise_s + edges.fall_s + other.rise_s + other.fall_s))
        return std::nullopt;
    edges.duty_error = std::max(edges.duty_error, std::abs(edges.duty - other.duty));
    edges.rise_error_s = std::max(edges.rise_error_s, std::abs(edges.rise_s - other.rise_s));
    edges.fall_error_s = std::max(edges.fall_error_s, std::abs(edges.fall_s - other.fall_s));
    return edges;
}

}  // namespace ngpss
