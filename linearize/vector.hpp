#pragma once

#include <complex>
#include <numbers>
#include <span>

#include <Eigen/Core>

namespace ngpss {

using Complex = std::complex<double>;
using Vector = Eigen::VectorXd;
using RowVector = Eigen::RowVectorXd;
using Matrix = Eigen::MatrixXd;
/// Several vectors side by side, laid out so that sparse kernels treat them all in one pass.
using Block = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using ComplexVector = Eigen::VectorXcd;
using ComplexMatrix = Eigen::MatrixXcd;

inline constexpr double two_pi = 2 * std::numbers::pi;

inline std::span<double> span_of(Vector& vector) {
    return {vector.data(), static_cast<std::size_t>(vector.size())};
}

inline std::span<const double> span_of(const Vector& vector) {
    return {vector.data(), static_cast<std::size_t>(vector.size())};
}

inline std::span<const double> span_of(const Eigen::Map<const Vector>& vector) {
    return {vector.data(), static_cast<std::size_t>(vector.size())};
}

inline Vector vector_of(std::span<const double> values) {
    return Eigen::Map<const Vector>(values.data(), static_cast<Eigen::Index>(values.size()));
}

}  // namespace ngpss
