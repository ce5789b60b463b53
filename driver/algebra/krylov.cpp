#include "driver/algebra/krylov.hpp"

#include "support/scatter.hpp"

namespace ngpss {

void append(Matrix& matrix, const Eigen::Ref<const Matrix>& columns) {
    matrix.conservativeResize(Eigen::NoChange, matrix.cols() + columns.cols());
    matrix.rightCols(columns.cols()) = columns;
}

Vector generic_vector(Eigen::Index size) {
    return Vector::NullaryExpr(size, [](Eigen::Index k) { return scatter(k); });
}

Subspace::Subspace(Eigen::Index size, Product product)
    : product_(std::move(product)), basis_(size, 0), images_(size, 0) {}

Matrix Subspace::projection() const {
    return product(Matrix(basis_.transpose()), images_);
}

// Twice, since once leaves round-off of the size of what it removed.
Vector Subspace::outside(Vector vector) const {
    for (int pass = 0; pass < 2; ++pass)
        vector -= basis_ * Vector(basis_.transpose() * vector);
    return vector;
}

Eigen::Index Subspace::grow(Matrix directions, double min_size) {
    const Eigen::Index before = dimension();
    const RowVector lengths = directions.colwise().norm();
    for (Eigen::Index k = 0; k < directions.cols(); ++k)
        directions.col(k) = outside(directions.col(k));
    // The longest first, so that no more are added than their rank.
    for (Eigen::Index left = directions.cols(); left > 0 && dimension() < basis_.rows(); --left) {
        Eigen::Index best = 0;
        const double length = directions.colwise().norm().maxCoeff(&best);
        if (!(length > min_size && length > 1e-14 * lengths[best]))
            break;
        const Vector unit = outside(directions.col(best) / length).normalized();
        append(basis_, unit);
        for (Eigen::Index k = 0; k < directions.cols(); ++k)
            directions.col(k) -= unit.dot(directions.col(k)) * unit;
    }
    const Eigen::Index added = dimension() - before;
    if (added > 0)
        append(images_, product_(basis_.rightCols(added)));
    return added;
}

double Subspace::extend() {
    const Vector fresh = outside(images_.rightCols<1>());
    return grow(fresh, 1e-14 * images_.rightCols<1>().norm()) > 0 ? fresh.norm() : 0;
}

std::optional<Vector> Subspace::solve(const Vector& b, double diagonal, double tolerance,
                                      Eigen::Index max_count) {
    for (;;) {
        const Matrix applied = diagonal * basis_ - images_;
        const Vector weights = least_squares(applied, b);
        const Vector residual = b - applied * weights;
        if (residual.norm() <= tolerance)
            return basis_ * weights;
        if (dimension() >= max_count || !residual.allFinite())
            return std::nullopt;
        // A subspace that A keeps to itself holds the best answer there is.
        if (grow(residual, 1e-6 * residual.norm()) == 0 && grow(images_, 1e-13) == 0)
            return basis_ * weights;
    }
}

Eigenpairs Subspace::Ritz::within(double share) const {
    std::vector<Eigen::Index> known;
    for (Eigen::Index k = 0; k < errors.size(); ++k)
        if (errors[k] <= share * std::abs(pairs.values[k]))
            known.push_back(k);
    return {pairs.values(known), pairs.vectors(Eigen::all, known)};
}

Subspace::Ritz Subspace::ritz() const {
    const Matrix within = projection();
    const Matrix beyond = images_ - product(basis_, within);
    Eigenpairs pairs = eigenpairs(within);
    pairs.vectors.colwise().normalize();
    const Vector errors = product(beyond, pairs.vectors).colwise().norm();
    return {{pairs.values, product(basis_, pairs.vectors)}, errors};
}

}  // namespace ngpss
