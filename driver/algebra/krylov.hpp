// Krylov methods for a matrix A that is known only by its products. Every product is kept, so that
// further right sides and shifts cost few new ones.
#pragma once

#include <functional>
#include <optional>

#include "driver/algebra/dense.hpp"

namespace ngpss {

class Subspace {
public:
    /// A times each column.
    using Product = std::function<Matrix(const Matrix&)>;

    Subspace(Eigen::Index size, Product product);

    [[nodiscard]] Eigen::Index dimension() const { return basis_.cols(); }
    [[nodiscard]] const Matrix& basis() const { return basis_; }    ///< Orthonormal.
    [[nodiscard]] const Matrix& images() const { return images_; }  ///< A times the basis.
    /// A as it acts within the subspace.
    [[nodiscard]] Matrix projection() const;

    /// Adds the parts of `directions` that lie outside it and are longer than `min_size`. Returns
    /// how many it added.
    Eigen::Index grow(Matrix directions, double min_size);

    /// GMRES: x with |(diagonal I - A) x - b| <= tolerance, if `max_count` dimensions hold one.
    std::optional<Vector> solve(const Vector& b, double diagonal, double tolerance,
                                Eigen::Index max_count);

    /// Arnoldi: adds the last image's new part, and returns that part's length.
    double extend();

    struct Ritz {
        Eigenpairs pairs;
        Vector errors;  ///< |A v - value v| for each unit vector.

        /// The pairs whose error is at most this share of their value.
        [[nodiscard]] Eigenpairs within(double share) const;
    };
    [[nodiscard]] Ritz ritz() const;

private:
    [[nodiscard]] Vector outside(Vector vector) const;

    Product product_;
    Matrix basis_, images_;
};

void append(Matrix& matrix, const Eigen::Ref<const Matrix>& columns);

/// A repeatable vector that is in no way special.
Vector generic_vector(Eigen::Index size);

}  // namespace ngpss
