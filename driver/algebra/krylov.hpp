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

    /// Adds the parts of `directions` that lie outside it and are longer than `least`. Returns how
    /// many it added.
    Eigen::Index grow(Matrix directions, double least);

    /// GMRES: x with |(diagonal I - A) x - b| <= tolerance, if `most` dimensions hold one.
    std::optional<Vector> solve(const Vector& b, double diagonal, double tolerance,
                                Eigen::Index most);

    /// Arnoldi: adds the last image's new part, and returns that part's length.
    double extend();

    struct Ritz {
        Eigenpairs pairs;
        Vector errors;  ///< |A v - value v| for each unit vector.
    };
    [[nodiscard]] Ritz ritz() const;

private:
    [[nodiscard]] Vector outside(Vector vector) const;

    Product product_;
    Matrix basis_, images_;
};

/// A repeatable vector that is in no way special.
Vector generic_vector(Eigen::Index size);

}  // namespace ngpss
