// Gaussian elimination of G + alpha C on fixed pivots, in two parts.
//
// The linear block is the pivots before the first one in a row or column that a device touches. It
// depends on alpha alone, so all stages with that alpha share it. The Schur block is the complement
// that the linear block leaves, plus the devices' entries, and is all that a Newton iteration has
// to factor and solve. In a small circuit the Schur block is everything.
#pragma once

#include <vector>

#include "linearize/interface/structure.hpp"
#include "linearize/sparse/vector.hpp"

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

/// Where a term goes in the matrix that is factored, in which an island's head is its rows' sum.
struct Placed {
    int term;
    int row;
    int column;
};
/// `terms` is one of the structure's lists.
std::vector<Placed> places_of(const Structure& structure, const std::vector<Term>& terms);

class Elimination {
public:
    Elimination(const Structure& structure, std::vector<int> pivot_rows,
                std::vector<int> pivot_columns, bool with_linear_block);

    std::vector<int> rows;
    std::vector<int> columns;
    bool is_odd = false;  ///< The two permutations together.
    int linear_size = 0;
    struct Sum {
        int row;
        int head;
        int head_place;  ///< Among the pivots.
    };
    std::vector<Sum> sums;  ///< A right-hand side needs each `row` added to its `head`.
    FactorPattern outer;    ///< Every entry in a row or column of the linear block.
    FactorPattern inner;    ///< The Schur block, counted from its own first pivot.

    [[nodiscard]] int size() const { return static_cast<int>(rows.size()); }

    /// Sets `values` to the outer factors and then the Schur complement. Like `factor_schur`,
    /// returns how far an entry grew beyond its row's largest, which is infinite if a pivot is
    /// zero.
    double factor_linear(const Structure& structure, double alpha, Vector& values,
                         Vector& work) const;
    double factor_schur(const Vector& linear_values, const Vector& device_entries, Vector& values,
                        Vector& work) const;

private:
    void fill_in(const std::vector<std::vector<int>>& entries);
    [[nodiscard]] int slot(int row, int column) const;

    using Slots = std::vector<std::pair<int, int>>;  // A term, and its place in the factors.
    Slots conductance_slots_, capacitance_slots_, device_slots_;
};

}  // namespace ngpss
