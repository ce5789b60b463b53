// One period as it was integrated.
#pragma once

#include "linearize/linearisation.hpp"
#include "linearize/mesh.hpp"
#include "linearize/trajectory.hpp"

namespace ngpss {

struct State {
    Vector x;
    Modes modes;
};

/// Where a period begins. Segment k of K begins at origin_s + k period_s / K.
struct Shot {
    double origin_s = 0;
    double period_s = 0;
    bool driven = false;
    /// One for each segment. One with an empty x begins where the segment before it ends.
    std::vector<State> starts;
    /// If not zero: the share of the period at which two segments meet, one for each thread.
    double cut = 0;

    /// As a share of the period. The segment after the last begins at 1.
    [[nodiscard]] double start_of(std::size_t segment) const {
        return cut > 0 && segment == 1
                   ? cut
                   : static_cast<double>(segment) / static_cast<double>(starts.size());
    }
    /// Whether no event, breakpoint or segment of the user's divides the mesh.
    [[nodiscard]] bool is_seamless(const Mesh& mesh) const {
        return mesh.spans.size() == (cut > 0 ? 2 : 1);
    }
};

/// The steps that were taken, with the limits of the mesh that was asked for.
Mesh mesh_of(const Linearisation& linearisation, const Mesh& asked_for);

struct Flow {
    Shot shot;
    std::vector<State> ends;
    Mesh mesh;
    bool mesh_is_new = false;  ///< It differs from the mesh that was asked for.
    bool is_tracked = false;   ///< Its steps were moved with a sharp edge.
    Trajectory trajectory;     ///< Its times count from the shot's origin.
    Linearisation linearisation;

    /// Whether two threads may follow its segments' derivatives at once.
    [[nodiscard]] bool allows_threads() const {
        return shot.cut > 0 && linearisation.has_all_factors;
    }

    /// Takes over the steps of the segments that follow.
    void append(Flow& later);

    /// Weights by which a change's square is about its scaled error of second order.
    [[nodiscard]] Vector bend_weights(const Scale& scale) const;

    /// Moves the whole period, to first order, as these changes of the segments' starts and of its
    /// length would. Returns the largest change by those weights, whose square is the
    /// order of the error. The derivatives stay those of the old place.
    double shift(const std::vector<Vector>& starts, double relative_period, const Scale& scale);

    /// Changes the period and the starts, and stretches all times to fit. The states stay.
    void retime(const std::vector<Vector>& starts, double relative_period);

    /// Changes the period by its last step alone, whose end moves by `end_change`.
    void extend(const Vector& end_change, double relative_period);

    /// The change of a segment's end for a change of its start and of the period.
    [[nodiscard]] Vector across(int segment, const Vector& start, double relative_period) const {
        return linearisation.propagate(segment, start,
                                       RowVector::Constant(1, relative_period * shot.period_s));
    }

    /// How far a segment ends from where the next begins.
    [[nodiscard]] Vector defect(std::size_t segment) const {
        return ends[segment].x - shot.starts[(segment + 1) % ends.size()].x;
    }
};

}  // namespace ngpss
