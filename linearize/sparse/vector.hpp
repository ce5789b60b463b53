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

/// Of a vector, or of a map of one.
template <typename Values>
auto span_of(Values&& values) {
    return std::span(values.data(), static_cast<std::size_t>(values.size()));
}

inline Vector vector_of(std::span<const double> values) {
    return Eigen::Map<const Vector>(values.data(), std::ssize(values));
}

}  // namespace ngpss
