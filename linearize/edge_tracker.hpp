// An oscillator's edge may be far shorter than the error of its time. It then slips off the steps
// that were made for it. This keeps a replayed mesh in phase with the trajectory it was made on.
#pragma once

#include "linearize/trajectory.hpp"

namespace ngpss {

class EdgeTracker {
public:
    /// The reference's points must be among the mesh's.
    EdgeTracker(const Trajectory& reference, double period_s);

    /// After a step has reached x at `time_s`: how much to add to the next one, which is planned as
    /// `next_s`. The caller must add just that.
    [[nodiscard]] double nudge_s(double time_s, const Vector& x, double next_s,
                                 const Vector& weights);

    [[nodiscard]] bool has_nudged() const { return delay_s_ != 0; }

private:
    [[nodiscard]] double time_of(int point) const { return stretch_ * reference_.time_s(point); }

    const Trajectory& reference_;
    double period_s_;
    double stretch_;
    double delay_s_ = 0;
    int point_ = 2;  // The first step may hold a jump.
    Vector velocity_, distance_;
};

}  // namespace ngpss
