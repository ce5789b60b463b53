#include "driver/session/verify/pacing.hpp"

#include <algorithm>

namespace ngpss {
namespace {

// A step after a corner is of first order, so it gets this share of the usual length.
constexpr double restart_share = 0.05;
// ngspice does not locate an event, and errs by the step that holds it. Its event lies near ours,
// so the steps shrink with the distance from that, down to a share of the usual length.
constexpr double event_grading = 0.5;
constexpr double event_share = 1e-3;

}  // namespace

bool has_events(const IntegratedPeriod& period) {
    return std::ranges::count(period.steps, StepEnd::event, &StepFrame::end) > 0;
}

Pacing::Pacing(const IntegratedPeriod& period, double density, double resolution_s)
    : density_(density), resolution_s_(resolution_s), points_s_{0}, corners_s_{0} {
    const int count = period.step_count();
    const auto length_s = [&](int step) {
        return period.steps[std::clamp(step, 0, count - 1)].length_s;
    };
    for (int k = 0; k < count; ++k) {
        const RecordedStep& step = period.steps[k];
        const double end_s = period.trajectory.time_s(k + 1);
        const bool is_corner = step.end == StepEnd::boundary || k + 1 == count;
        if (is_corner)
            corners_s_.push_back(end_s);
        else if (step.end == StepEnd::event)
            events_.push_back({end_s, event_share * std::max(length_s(k - 1), length_s(k)) /
                                          (density * density)});
        if ((is_corner || !step.begins_span()) && end_s > points_s_.back())
            points_s_.push_back(end_s);
    }
}

// The points' index is a smooth clock, which each step advances by 1 / density.
double Pacing::usual_step_s(double time_s) const {
    const double period_s = points_s_.back();
    time_s -= period_s * std::floor((time_s + 2 * resolution_s_) / period_s);
    time_s = std::max(time_s, 0.0);
    const int last = static_cast<int>(points_s_.size()) - 2;
    const auto length_s = [&](int k) { return points_s_[k + 1] - points_s_[k]; };
    const int from = std::clamp(
        static_cast<int>(std::ranges::upper_bound(points_s_, time_s + 2 * resolution_s_) -
                         points_s_.begin()) -
            1,
        0, last);
    const double index =
        from + std::max(0.0, time_s - points_s_[from]) / length_s(from) + 1 / density_;
    const int to = std::min(static_cast<int>(index), last);
    return std::max(points_s_[to] + (index - to) * length_s(to) - time_s, 4 * resolution_s_);
}

double Pacing::step_near_events_s(double time_s) const {
    const auto next = std::ranges::upper_bound(events_, time_s, {}, &Event::time_s);
    double step_s = std::numeric_limits<double>::infinity();
    for (auto it = next - (next == events_.begin() ? 0 : 1); it <= next && it != events_.end();
         ++it)
        step_s = std::min(step_s, std::max({it->min_step_s, 4 * resolution_s_,
                                            event_grading * std::abs(it->time_s - time_s) /
                                                std::max(density_, 1.0)}));
    return step_s;
}

bool Pacing::is_at_end(double time_s) const {
    return time_s >= corners_s_.back() - 2 * resolution_s_;
}

Pacing::Step Pacing::step_from(double time_s) const {
    const auto corner = std::ranges::upper_bound(corners_s_, time_s + 2 * resolution_s_);
    const bool restarts = corner == corners_s_.begin() || time_s < corner[-1] + resolution_s_;
    const double room_s = *corner - resolution_s_ - time_s;
    double step_s = std::min(usual_step_s(time_s), room_s);
    if (restarts)
        step_s = std::max(restart_share * step_s, 4 * resolution_s_);
    step_s = std::min(step_s, step_near_events_s(time_s));
    // Two halves, so that no sliver is left before the corner.
    return {step_s >= room_s ? room_s : std::min(step_s, room_s / 2), restarts};
}

}  // namespace ngpss
