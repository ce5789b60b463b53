#include "driver/algebra/dense.hpp"

#include <Eigen/LU>
#include <Eigen/QR>

namespace ngpss {

Vector least_squares(const Matrix& a, const Vector& b) {
    return a.cols() == 0 ? Vector() : Vector(a.colPivHouseholderQr().solve(b));
}

Matrix graded_directions(const Matrix& a) {
    return Eigen::ColPivHouseholderQR<Matrix>(Matrix(a.transpose())).householderQ();
}

struct DenseSolver::Factors {
    Eigen::PartialPivLU<Matrix> lu;
};

DenseSolver::DenseSolver(const Matrix& matrix) : factors_(std::make_unique<Factors>()) {
    if (matrix.size() == 0)
        return;
    factors_->lu.compute(matrix);
    if (factors_->lu.matrixLU().diagonal().cwiseAbs().minCoeff() > 1e3 * neutral_distance)
        return;
    const Eigen::ColPivHouseholderQR<Matrix> qr(matrix);
    const auto conserved = (qr.matrixR().diagonal().array().abs() < neutral_distance).count();
    const Matrix q = qr.householderQ();
    factors_->lu.compute(matrix + q.rightCols(conserved) * q.rightCols(conserved).transpose());
}

DenseSolver::~DenseSolver() = default;

Vector DenseSolver::solve(const Vector& right_side) const {
    return right_side.size() == 0 ? right_side : Vector(factors_->lu.solve(right_side));
}

}  // namespace ngpss
