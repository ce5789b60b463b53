// Gaussian elimination of G + alpha C on fixed pivots, in two parts.
//
// The head is the pivots before the first one in a row or column that a device touches. It depends
// on alpha alone, so all stages with that alpha share it. The tail is the Schur complement that the
// head leaves, plus the devices' entries, and is all that a Newton iteration has to factor and
// solve. In a small circuit the tail is everything.
#pragma once

#include <vector>

#include "linearize/interface/structure.hpp"
#include "linearize/vector.hpp"

namespace ngpss {

/// Compressed rows of L and U together, in the order of the pivots.
struct FactorPattern {
    std::vector<int> starts{0};
    std::vector<int> diagonals;  ///< Where a row's L ends.
    std::vector<int> columns;
    std::vector<int> rows_with_l;

    [[nodiscard]] int size() const { return static_cast<int>(diagonals.size()); }
    [[nodiscard]] int entry_count() const { return starts.back(); }
};

class Elimination {
public:
    Elimination(const Structure& structure, std::vector<int> pivot_rows,
                std::vector<int> pivot_columns, bool with_head);

    std::vector<int> rows;
    std::vector<int> columns;
    bool is_odd = false;  ///< The two permutations together.
    int head = 0;
    FactorPattern outer;  ///< Every entry in a row or column of the head.
    FactorPattern inner;  ///< The tail, counted from its own first pivot.

    [[nodiscard]] int size() const { return static_cast<int>(rows.size()); }

    /// Sets `values` to the outer factors and then the Schur complement. Like `factor_tail`,
    /// returns how far an entry grew beyond its row's largest, which is infinite if a pivot is
    /// zero.
    double factor_head(const Structure& structure, double alpha, Vector& values,
                       Vector& work) const;
    double factor_tail(const Vector& head_values, const Vector& device_entries, Vector& values,
                       Vector& work) const;
    /// In a small tail this is much faster, but blind to growth. So it is false unless each pivot
    /// has the sign of that in `checked`, which `factor_tail` made, and is within a factor of 100.
    bool factor_tail_quickly(const Vector& head_values, const Vector& device_entries,
                             const Vector& checked, Vector& values) const;
    [[nodiscard]] bool has_small_tail() const { return !pivots_.empty(); }

private:
    void fill_in(const std::vector<std::vector<int>>& entries);
    void list_updates();
    [[nodiscard]] int slot(int row, int column) const;
    void assemble_tail(const Vector& head_values, const Vector& device_entries,
                       Vector& values) const;

    std::vector<int> conductance_slots_, capacitance_slots_, device_slots_;
    // For a small tail, pivot by pivot: the entries below it, and for each those that it changes.
    struct Pivot {
        int place;
        int below;
        int beside;
    };
    std::vector<Pivot> pivots_;
    std::vector<int> multipliers_, targets_;
};

}  // namespace ngpss
