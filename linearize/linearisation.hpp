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
#include <unordered_set>
#include <vector>

#include "linearize/factoriser.hpp"
#include "linearize/recorded_step.hpp"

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
    std::deque<RecordedStep> steps;  ///< May hold spare steps after the last segment's.
    bool has_all_factors = true;
    std::unordered_set<std::shared_ptr<const void>> shared_factors;  ///< What the steps point to.

    /// The change of a segment's end for each column's change of its start and of the period.
    [[nodiscard]] Matrix propagate(int segment, const Matrix& start, const RowVector& period) const;
    /// Through all segments: monodromy * start + (dx_T/dT) * period.
    [[nodiscard]] Matrix propagate(const Matrix& start, const RowVector& period) const;

    /// The unknowns that carry charge at a segment's start. The monodromy's other columns are zero.
    [[nodiscard]] std::vector<int> states() const;
    [[nodiscard]] int step_count() const {
        return segments.back().first_step + segments.back().step_count;
    }

    /// Adds to a segment's stages and times their response to one such change. Returns the largest
    /// weighted change of a stage, or infinity if a step changes by half its length.
    double shift(int segment, const Vector& start, double period_change_s, const Vector& weights);

    /// A stage's factors. If they were not kept, they are made again in `spare`.
    [[nodiscard]] FactorView factors_of(const RecordedStep& step, int stage, Factors& spare) const;
    /// Calls add(row, column, value) for the terms of C, where the devices' share is `capacitance`.
    template <typename Add>
    void for_capacitances(const double* capacitance, const Add& add) const {
        const Structure& structure = factoriser->structure();
        for (const Term& term : structure.capacitance)
            add(term.row, term.column, term.value);
        if (structure.devices_store_charge)
            for (const Term& term : structure.devices)
                if (const double value = *capacitance++; value != 0)
                    add(term.row, term.column, value);
    }
};

}  // namespace ngpss
