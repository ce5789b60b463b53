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
#include <memory>
#include <vector>

#include "linearize/factoriser.hpp"
#include "linearize/step.hpp"

namespace ngpss {

class Linearisation {
public:
    /// A run of steps from a state that Newton chooses.
    struct Segment {
        Vector start_capacitance;  ///< The devices' share.
        int first_step = 0;
        int step_count = 0;
    };

    std::shared_ptr<Factoriser> factoriser;
    double period_s = 0;
    std::vector<Segment> segments;
    std::deque<Step> steps;  ///< May hold spare steps after the last segment's.
    bool has_all_factors = true;

    /// The change of a segment's end for each column's change of its start and of the period.
    [[nodiscard]] Matrix propagate(int segment, const Matrix& start, const RowVector& period) const;
    /// Through all segments: monodromy * start + (dx_T/dT) * period.
    [[nodiscard]] Matrix propagate(const Matrix& start, const RowVector& period) const;

    /// The unknowns that carry charge at the start. The monodromy's other columns are zero.
    [[nodiscard]] std::vector<int> states() const;
    [[nodiscard]] int step_count() const {
        return segments.back().first_step + segments.back().step_count;
    }

    /// A stage's factors. If they were not kept, they are made again in `spare`.
    [[nodiscard]] const Factors& factors_of(const Step& step, const Stage& stage,
                                            Factors& spare) const;
    /// result += C x, or C' x, where the devices' share of C is `capacitance`.
    void add_charge(const Vector& capacitance, bool transposed, const Block& x,
                    Block& result) const;
};

/// sum += factor * column * row
void add_outer(Block& sum, const Eigen::Ref<const Vector>& column, const RowVector& row,
               double factor);

}  // namespace ngpss
