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
};

struct Flow {
    Shot shot;
    std::vector<State> ends;
    Mesh mesh;
    bool mesh_is_new = false;  ///< It differs from the mesh that was asked for.
    bool is_tracked = false;   ///< Its steps were moved with a sharp edge.
    Trajectory trajectory;     ///< Its times count from the shot's origin.
    Linearisation linearisation;

    /// Weights by which a change's square is about its scaled error of second order.
    [[nodiscard]] Vector bend_weights(const Scale& scale) const;

    /// Moves the whole period, to first order, as these changes of the segments' starts and of its
    /// length would. Returns the largest change by those weights, whose square is the
    /// order of the error. The derivatives stay those of the old place.
    double shift(const std::vector<Vector>& starts, double relative_period, const Scale& scale);

    /// Changes the period and the starts, and stretches all times to fit. The states stay.
    void retime(const std::vector<Vector>& starts, double relative_period);

    /// How far a segment ends from where the next begins.
    [[nodiscard]] Vector defect(std::size_t segment) const {
        return ends[segment].x - shot.starts[(segment + 1) % ends.size()].x;
    }
};

}  // namespace ngpss
