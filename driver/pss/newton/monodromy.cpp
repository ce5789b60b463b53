#include "driver/pss/newton/monodromy.hpp"

#include "linearize/sensitivity/tangent.hpp"

namespace ngpss {

Matrix Monodromy::reduce(const Eigen::Ref<const Matrix>& changes) const {
    return changes(states_, Eigen::all).array().colwise() / units_.array();
}

Matrix Monodromy::expand(const Eigen::Ref<const Matrix>& reduced) const {
    Matrix changes = Matrix::Zero(period_.end().size(), reduced.cols());
    changes(states_, Eigen::all) = units_.asDiagonal() * reduced;
    return changes;
}

double Monodromy::norm(const Vector& change) const {
    const Vector reduced = reduce(change);
    if (!reduced.allFinite())
        return HUGE_VAL;
    return size() > 0 ? reduced.lpNorm<Eigen::Infinity>() : 0;
}

Matrix Monodromy::times(const Matrix& reduced, double relative_period) const {
    return propagate(period_, expand(reduced), relative_period);
}

Gradient Monodromy::transposed_times(const Matrix& reduced, Eigen::Index integrals,
                                     const Probe& probe, const AdjointVisitors& visit) const {
    Block ends = Block::Zero(period_.end().size(), integrals + reduced.cols());
    for (Eigen::Index k = 0; k < size(); ++k)
        ends.row(states_[k]).tail(reduced.cols()) = reduced.row(k) / units_[k];
    const Gradient gradient = adjoint_sweep(period_, ends, probe, visit);
    return {units_.asDiagonal() * gradient.start(states_, Eigen::all), gradient.period};
}

}  // namespace ngpss
