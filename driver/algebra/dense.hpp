// Eigen's dense decompositions, which are slow to compile, behind plain functions.
#pragma once

#include <memory>

#include "linearize/sparse/vector.hpp"

namespace ngpss {

struct Eigenpairs {
    ComplexVector values;
    ComplexMatrix vectors;  ///< In columns.
};

Eigenpairs eigenpairs(const Matrix& matrix, bool with_vectors = true);

Matrix product(const Matrix& a, const Matrix& b);
ComplexMatrix product(const Matrix& a, const ComplexMatrix& b);

/// The x that makes |A x - b| least.
Vector least_squares(const Matrix& a, const Vector& b);

/// An orthogonal Q whose last columns are those that A shrinks most.
Matrix graded_directions(const Matrix& a);

/// A^-1 B
ComplexMatrix left_divide(const ComplexMatrix& a, const ComplexMatrix& b);

/// Solves A x = b where A is scaled to order one and may be singular through conserved quantities:
/// for each w with w' A = 0, the solution has w' x = w' b.
class DenseSolver {
public:
    explicit DenseSolver(const Matrix& matrix);
    ~DenseSolver();
    DenseSolver(const DenseSolver&) = delete;
    DenseSolver& operator=(const DenseSolver&) = delete;

    [[nodiscard]] Vector solve(const Vector& right_side) const;

private:
    struct Factors;
    std::unique_ptr<Factors> factors_;
};

/// A multiplier this close to 1 cannot be told from a conserved quantity's.
inline constexpr double neutral_distance = 1e-11;

}  // namespace ngpss
