#include "linearize/edge_tracker.hpp"

namespace ngpss {

EdgeTracker::EdgeTracker(const Trajectory& reference, double period_s)
    : reference_(reference), period_s_(period_s), stretch_(period_s / reference.times_s().back()) {}

double EdgeTracker::nudge_s(double time_s, const Vector& x, double next_s, const Vector& weights) {
    // Of the next step: a smaller lag does no harm, and a larger nudge would spoil the step.
    constexpr double least_share = 0.01;
    constexpr double most_share = 0.4;
    constexpr double longest_step = 5e-3;
    if (next_s > longest_step * period_s_)
        return 0;
    const double planned_s = time_s - delay_s_;
    const double same_s = 1e-3 * next_s;
    while (point_ + 1 < reference_.size() && time_of(point_) < planned_s - same_s)
        ++point_;
    if (point_ + 1 >= reference_.size() || time_of(point_) > planned_s + same_s)
        return 0;

    velocity_ = (reference_.x(point_ + 1) - reference_.x(point_ - 1)).cwiseProduct(weights) /
                (time_of(point_ + 1) - time_of(point_ - 1));
    distance_ = (x - reference_.x(point_)).cwiseProduct(weights);
    const double lag_s = -distance_.dot(velocity_) / velocity_.squaredNorm();
    // A distance that lies across the orbit is no matter of time.
    if (!(std::abs(lag_s) > least_share * next_s) ||
        (distance_ + lag_s * velocity_).norm() > 0.5 * distance_.norm())
        return 0;
    const double nudge_s = std::clamp(lag_s, -most_share * next_s, most_share * next_s);
    delay_s_ += nudge_s;
    return nudge_s;
}

}  // namespace ngpss
