#include <Eigen/Eigenvalues>

#include "driver/algebra/dense.hpp"
#include "support/diagnosis.hpp"

namespace ngpss {
namespace {

// Scales rows against columns by powers of two, which Eigen's solver leaves to its caller.
Vector balance(Matrix& matrix) {
    constexpr int sweeps = 8;
    Vector factors = Vector::Ones(matrix.rows());
    for (int sweep = 0; sweep < sweeps; ++sweep)
        for (Eigen::Index k = 0; k < matrix.rows(); ++k) {
            // With the diagonal counted, a row of mere round-off is not blown up.
            const double row = matrix.row(k).lpNorm<1>();
            const double column = matrix.col(k).lpNorm<1>();
            if (row == 0 || column == 0)
                continue;
            const double factor =
                std::exp2(std::clamp(std::round(std::log2(row / column) / 2), -4., 4.));
            matrix.col(k) *= factor;
            matrix.row(k) /= factor;
            factors[k] *= factor;
        }
    return factors;
}

}  // namespace

Eigenpairs eigenpairs(const Matrix& matrix, bool with_vectors) {
    if (matrix.size() == 0)
        return {};
    Matrix balanced = matrix;
    const Vector factors = balance(balanced);
    Eigen::EigenSolver<Matrix> solver;
    solver.setMaxIterations(400 * matrix.rows());
    if (!matrix.allFinite() || solver.compute(balanced, with_vectors).info() != Eigen::Success)
        throw Diagnosis(Cause::numerics, "the eigenvalues of the linearised circuit diverge");
    Eigenpairs result{solver.eigenvalues(), {}};
    if (with_vectors)
        result.vectors = factors.asDiagonal() * solver.eigenvectors();
    return result;
}

}  // namespace ngpss
