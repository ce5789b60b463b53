#include <Eigen/LU>

#include "driver/algebra/dense.hpp"

namespace ngpss {

Matrix product(const Matrix& a, const Matrix& b) {
    return a * b;
}

ComplexMatrix product(const Matrix& a, const ComplexMatrix& b) {
    ComplexMatrix result(a.rows(), b.cols());
    result.real() = product(a, Matrix(b.real()));
    result.imag() = product(a, Matrix(b.imag()));
    return result;
}

ComplexMatrix left_divide(const ComplexMatrix& a, const ComplexMatrix& b) {
    return a.size() == 0 ? b : ComplexMatrix(a.partialPivLu().solve(b));
}

}  // namespace ngpss
