// The factors of one stage's matrix, as elimination.hpp lays them out, and the solves with them.
#pragma once

#include <memory>

#include "linearize/sparse/elimination.hpp"

namespace ngpss {

/// Owns nothing.
struct FactorView {
    const Elimination* order = nullptr;
    const double* linear_block = nullptr;
    const double* schur_block = nullptr;

    /// In place, for the `width` vectors that lie side by side in `x`.
    void solve(double* x, Eigen::Index width, Vector& work) const;
    void solve_transposed(double* x, Eigen::Index width, Vector& work) const;
};

/// Vectors in `work` are in the order of the pivots.
struct Factors {
    std::shared_ptr<const Elimination> order;
    std::shared_ptr<const Vector> linear_block;  ///< Null if the linear block is empty.
    Vector schur_block;
    int schur_sign = 1;  ///< Of its share of the determinant.

    [[nodiscard]] FactorView view() const {
        return {order.get(), linear_block ? linear_block->data() : nullptr, schur_block.data()};
    }
    void solve(Vector& x, Vector& work) const { view().solve(x.data(), 1, work); }

    [[nodiscard]] int linear_sign() const;
    void find_schur_sign();

    // The three parts of `solve`, after the order's sums.
    void forward_linear(double* work) const;
    void solve_schur(double* schur_work) const;
    void backward_linear(double* work) const;
};

}  // namespace ngpss
