// The exact derivative of the discrete period map, from the steps' own factors.
//
// Differentiating a stage equation of tableau.hpp, with H its history and alpha = 1 / (gamma h):
//
//     (G + alpha C) dX = alpha dH + K dh / h - (df/dt) (dt + c dh).
//
// A planned step has dh = h dT / T. One that ends on a boundary or an event has the dh that keeps
// it there, which is how a switch's jump enters.
#pragma once

#include <deque>

#include "linearize/step.hpp"

namespace ngpss {

class Linearisation {
public:
    /// A run of steps from a state that Newton chooses.
    struct Segment {
        Vector start_capacitance;
        int first_step = 0;
        int step_count = 0;
    };

    std::shared_ptr<Ordering> ordering;
    double period_s = 0;
    std::vector<Segment> segments;
    std::deque<Step> steps;  ///< May hold spare steps after the last segment's.

    /// The change of a segment's end for each column's change of its start and of the period.
    [[nodiscard]] Matrix propagate(int segment, const Matrix& start, const RowVector& period) const;
    /// Through all segments: monodromy * start + (dx_T/dT) * period.
    [[nodiscard]] Matrix propagate(const Matrix& start, const RowVector& period) const;

    /// The unknowns that carry charge at the start. The monodromy's other columns are zero.
    [[nodiscard]] std::vector<int> states() const;
    [[nodiscard]] int step_count() const {
        return segments.back().first_step + segments.back().step_count;
    }
};

}  // namespace ngpss
