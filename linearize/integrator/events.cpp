#include "linearize/integrator/events.hpp"

#include <algorithm>

namespace ngpss {

Events::Events(Stepper& stepper, Switches& switches) : stepper_(stepper), switches_(switches) {}

void Events::margins(const Vector& x, double time_s, Vector& result) {
    result.resize(switches_.guard_count());
    switches_.margins(span_of(x), stepper_.settings.origin_s + time_s, span_of(result));
}

bool Events::restart(const Point& from, double length_s, Step& step) {
    chattering_ = -1;
    if (!from.after_event) {
        // The states may belong to another time. Just after an event, margins are mere round-off.
        margins(from.x, from.time_s + length_s, after_);
        for (int k = 0; k < after_.size(); ++k)
            if (after_[k] < 0)
                switches_.cross(k);
    }
    const int rounds = 10 + 2 * switches_.guard_count();
    int guard = -1;
    for (int round = 0; round < rounds; ++round) {
        if (!stepper_.take(from, length_s, step))
            return false;
        margins(step.last().x, from.time_s + length_s, after_);
        if (after_.minCoeff(&guard) >= 0)
            return true;
        // Switching all at once can make a latch swing for ever, so later rounds switch one.
        for (int k = 0; k < after_.size(); ++k)
            if (after_[k] < 0 && (round < 4 || k == guard))
                switches_.cross(k);
    }
    chattering_ = guard;
    return false;
}

// Regula falsi on the step's length, with the Illinois rule, over all guards at once.
Events::Search Events::locate(const Point& from, Step& step) {
    const double whole_s = step.length_s;
    margins(step.last().x, from.time_s + whole_s, after_);
    if (after_.minCoeff() >= 0)
        return may_hide_event(from, step, -1) ? Search::failed : Search::none;
    margins(from.x, from.time_s, before_);
    before_ = before_.cwiseMax(0);

    const double now_s = std::abs(stepper_.settings.origin_s + from.time_s);
    const double resolution_s = std::max(1e-14 * stepper_.settings.time_scale_s, 4e-16 * now_s);
    const double shortest_s = std::min(whole_s, 1e-9 * stepper_.settings.time_scale_s);
    double low_s = 0;
    double high_s = whole_s;
    int side = 0;
    for (int iteration = 0; iteration < 100; ++iteration) {
        double share = 2;
        for (int k = 0; k < after_.size(); ++k) {
            if (after_[k] >= 0)
                continue;
            // A guard in a branch of an expression that was not in use has an infinite margin.
            const double root =
                std::isinf(before_[k]) ? 0.5 : before_[k] / (before_[k] - after_[k]);
            if (root < share) {
                share = root;
                crossing_ = k;
            }
        }
        if (before_[crossing_] == 0 && low_s == 0)
            share = 0.5;  // It may have rested on the threshold for a while.
        const double length_s = std::max(low_s + share * (high_s - low_s), shortest_s);
        if (iteration > 0 && std::abs(length_s - step.length_s) <= resolution_s)
            break;
        if (!stepper_.take(from, length_s, step))
            return Search::failed;
        margins(step.last().x, from.time_s + length_s, trial_);
        if (trial_.minCoeff() < 0) {
            high_s = length_s;
            after_ = trial_;
            before_ /= side > 0 ? 2 : 1;
            side = 1;
        } else {
            low_s = length_s;
            before_ = trial_;
            after_ /= side < 0 ? 2 : 1;
            side = -1;
        }
    }
    if (may_hide_event(from, step, crossing_))
        return Search::failed;
    differentiate(step);
    return Search::found;
}

// A narrow window, as in abs(v) < 1m, may lie between two stages. The margin then falls and rises
// as a V, whose legs the other stages show. The guard `met` is known to reach zero at the end.
bool Events::may_hide_event(const Point& from, const Step& step, int met) {
    if (step.length_s <= 1e-6 * stepper_.settings.time_scale_s)
        return false;

    constexpr int gaps = max_stages;
    std::array<double, gaps + 1> times{};
    for (int j = 0; j <= gaps; ++j) {
        const int i = stages_in_time[j];
        times[j] = step.method->c[i];
        margins(i == 0 ? from.x : step.stages[i - 1].x, from.time_s + times[j] * step.length_s,
                samples_[j]);
    }
    for (int k = 0; k < switches_.guard_count(); ++k) {
        const auto slope = [&](int gap) {
            return (samples_[gap + 1][k] - samples_[gap][k]) / (times[gap + 1] - times[gap]);
        };
        for (int gap = 0; gap < gaps && k != met; ++gap) {
            const double fall = gap > 0 ? -slope(gap - 1) : slope(gap + 1);
            const double rise = gap + 1 < gaps ? slope(gap + 1) : fall;
            const double depth = std::max(fall, rise) * (times[gap + 1] - times[gap]);
            if ((gap > 0 && samples_[gap][k] < 0) ||
                (fall > 0 && rise > 0 && std::isfinite(depth) &&
                 samples_[gap][k] + samples_[gap + 1][k] < 0.999 * depth))
                return true;
        }
    }
    return false;
}

void Events::differentiate(Step& step) {
    const double time_s = step.start_s + step.length_s;
    Vector x = step.last().x;
    const auto slope = [&](double width) {
        const double value = (after_[crossing_] - before_[crossing_]) / width;
        return std::isfinite(value) ? value : 0;
    };
    step.margin_gradient.resize(x.size());
    for (int j = 0; j < x.size(); ++j) {
        const double centre = x[j];
        const double change = 1e-6 * stepper_.settings.scale.values()[j];
        x[j] = centre + change;
        margins(x, time_s, after_);
        x[j] = centre - change;
        margins(x, time_s, before_);
        x[j] = centre;
        step.margin_gradient[j] = slope(2 * change);
    }
    const double change_s = 1e-6 * stepper_.settings.time_scale_s;
    margins(x, time_s + change_s, after_);
    margins(x, time_s - change_s, before_);
    step.margin_rate = slope(2 * change_s);
}

void Events::cross(const Step& step) {
    margins(step.last().x, step.start_s + step.length_s, after_);
    switches_.cross(crossing_);
}

}  // namespace ngpss
