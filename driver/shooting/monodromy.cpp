#include "driver/shooting/monodromy.hpp"

namespace ngpss {

Monodromy::Monodromy(const Flow& flow, const Scale& scale)
    : flow_(flow), states_(flow.linearisation.states()), units_(scale.values()(states_)) {
    const Eigen::Index columns = size() + (flow.shot.driven ? 0 : 1);
    Matrix start = Matrix::Zero(scale.values().size(), columns);
    RowVector period = RowVector::Zero(columns);
    for (Eigen::Index k = 0; k < size(); ++k)
        start(states_[k], k) = units_[k];
    if (!flow.shot.driven)
        period[size()] = flow.shot.period_s;
    responses_ = columns > 0 ? flow.linearisation.propagate(start, period) : start;

    matrix_.resize(size(), size());
    for (Eigen::Index k = 0; k < size(); ++k)
        matrix_.col(k) = reduce(responses_.col(k));
    if (flow.shot.driven)
        return;
    tangent_ = reduce(responses_.col(size()));
    const Vector metric = scale.shape_weights()(states_).cwiseProduct(units_).cwiseAbs2();
    normal_ = tangent_.cwiseProduct(metric).normalized();
}

Vector Monodromy::reduce(const Vector& change) const {
    return change(states_).cwiseQuotient(units_);
}

Vector Monodromy::expand(const Vector& reduced) const {
    Vector change = Vector::Zero(flow_.ends.front().x.size());
    change(states_) = reduced.cwiseProduct(units_);
    return change;
}

Vector Monodromy::response(const Vector& reduced, double relative_period_change) const {
    Vector change = responses_.leftCols(size()) * reduced;
    if (!flow_.shot.driven)
        change += relative_period_change * responses_.col(size());
    return change;
}

Eigenpairs Monodromy::modes() const {
    return eigenpairs(matrix_);
}

Eigenpairs Monodromy::transverse_modes(bool with_vectors) const {
    if (flow_.shot.driven)
        return eigenpairs(matrix_, with_vectors);
    const Vector along = tangent_ / normal_.dot(tangent_);
    return eigenpairs(matrix_ - along * (normal_.transpose() * matrix_), with_vectors);
}

Vector Monodromy::solve(const Vector& residual, double shift) const {
    const Eigen::Index all = size() + (flow_.shot.driven ? 0 : 1);
    if (!solver_ || shift != solver_shift_) {
        Matrix bordered = Matrix::Zero(all, all);
        bordered.topLeftCorner(size(), size()) = -matrix_;
        bordered.diagonal().head(size()).array() += 1 + shift;
        if (!flow_.shot.driven) {
            bordered.col(size()).head(size()) = -tangent_;
            bordered.row(size()).head(size()) = normal_;
        }
        solver_ = std::make_unique<DenseSolver>(bordered);
        solver_shift_ = shift;
    }
    Vector right_side = Vector::Zero(all);
    right_side.head(size()) = residual;
    return solver_->solve(right_side);
}

}  // namespace ngpss
