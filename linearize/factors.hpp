// The factors of one stage's matrix, as elimination.hpp lays them out, and the solves with them.
#pragma once

#include <memory>

#include "linearize/elimination.hpp"

namespace ngpss {

/// Owns nothing.
struct FactorView {
    const Elimination* order = nullptr;
    const double* head = nullptr;
    const double* tail = nullptr;

    /// In place, for the `width` vectors that lie side by side in `x`.
    void solve(double* x, Eigen::Index width, Vector& work) const;
    void solve_transposed(double* x, Eigen::Index width, Vector& work) const;
};

/// Vectors in `work` are in the order of the pivots.
struct Factors {
    std::shared_ptr<const Elimination> order;
    std::shared_ptr<const Vector> head;  ///< Null if the head is empty.
    Vector tail;
    int tail_sign = 1;  ///< Of its share of the determinant.

    [[nodiscard]] FactorView view() const {
        return {order.get(), head ? head->data() : nullptr, tail.data()};
    }
    void solve(Vector& x, Vector& work) const { view().solve(x.data(), 1, work); }

    [[nodiscard]] int head_sign() const;
    void find_tail_sign();

    // The three parts of `solve`.
    void forward_head(double* work) const;
    void solve_tail(double* tail_of_work) const;
    void backward_head(double* work) const;
};

}  // namespace ngpss
