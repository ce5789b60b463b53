#include "driver/pss/newton/monodromy_solver.hpp"

#include "support/diagnosis.hpp"
#include "support/process/profiler.hpp"

namespace ngpss {
namespace {

// Measured: a column costs a third as much among many as it does alone, and a Newton iteration
// takes some six products.
constexpr Eigen::Index columns_per_product = 3;
constexpr Eigen::Index usual_products = 6;
constexpr Eigen::Index max_products = 400;
constexpr Eigen::Index max_dense_states = 1500;

// GMRES leaves about what Newton's own next error will be: the residual's square times this,
constexpr double forcing_factor = 0.03;
constexpr double min_forcing = 1e-5;  // within these shares of the residual.
constexpr double max_forcing = 1e-3;
constexpr double max_negligible_share = 1e-2;
constexpr double round_off = 1e-14;
constexpr double in_basis_share = 1e-10;

// Arnoldi goes on until a hidden mode would be this small, or the largest must have shown.
constexpr double max_unseen = 1e-4;
constexpr Eigen::Index enough_to_show_the_largest = 24;
// Of the largest multiplier's distance from the unit circle, and of each other's size.
constexpr double largest_ritz_error = 1e-7;
constexpr double min_ritz_error = 1e-12;
constexpr double other_ritz_error = 1e-4;

}  // namespace

MonodromySolver::Krylov::Krylov(const MonodromySolver& solver)
    : responses(solver.period_response_.size(), 0),
      space(solver.size(), [this, &solver](const Matrix& reduced) {
          const Matrix fresh = solver.monodromy_.times(reduced);
          append(responses, fresh);
          return solver.phase_.project(solver.monodromy_.reduce(fresh));
      }) {}

MonodromySolver::MonodromySolver(const IntegratedPeriod& period, const Scale& scale,
                                 LinearSolver method)
    : monodromy_(period, scale),
      method_(method),
      period_response_(Vector::Zero(period.end().size())),
      phase_(size()) {
    if (!period.driven) {
        period_response_ = monodromy_.times(Vector::Zero(size()), 1);
        const Vector weights = scale.shape_weights()(monodromy_.states());
        phase_ = {monodromy_.reduce(period_response_),
                  weights.cwiseProduct(monodromy_.units()).cwiseAbs2()};
    }
    if (method == LinearSolver::dense || size() < 2 ||
        (method == LinearSolver::automatic && size() <= columns_per_product * usual_products))
        matrix_ = monodromy_.times(Matrix::Identity(size(), size()));
}

bool MonodromySolver::may_form_matrix() const {
    return method_ != LinearSolver::krylov && size() <= max_dense_states;
}

// Once the products have cost as much as the matrix would, the matrix is formed.
Eigen::Index MonodromySolver::product_budget() const {
    return may_form_matrix() ? std::min(max_products, size() / columns_per_product + 1)
                             : max_products;
}

const Matrix& MonodromySolver::matrix() const {
    if (matrix_)
        return *matrix_;
    if (!may_form_matrix())
        throw Diagnosis(Cause::too_many_modes, "", max_products);
    return matrix_.emplace(monodromy_.times(Matrix::Identity(size(), size())));
}

Vector MonodromySolver::response(const Vector& reduced, double relative_period) const {
    const Matrix& basis = solving_.space.basis();
    const Vector weights = basis.transpose() * reduced;
    Vector change;
    if (is_dense())
        change = matrix() * reduced;
    else if ((reduced - basis * weights).norm() <= in_basis_share * reduced.norm())
        change = solving_.responses * weights;
    else
        change = monodromy_.times(reduced);
    return change + relative_period * period_response_;
}

MonodromySolver::Solution MonodromySolver::solve(const Vector& residual, double shift,
                                                 double negligible) const {
    const ProfileScope profile(Activity::sensitivities);
    const Vector across = phase_.project(residual);
    if (!across.allFinite())
        return {Vector::Constant(size(), HUGE_VAL), HUGE_VAL};
    const Vector start = solve_in_plane(across, shift, negligible);
    const Vector end = monodromy_.reduce(response(start, 0));
    return {start, -phase_.normal().dot(residual + end)};
}

Vector MonodromySolver::solve_in_plane(const Vector& residual, double shift,
                                       double negligible) const {
    const double length = residual.norm();
    const double forcing = std::clamp(forcing_factor * length, min_forcing, max_forcing);
    const double tolerance =
        std::max(forcing * length + round_off, std::min(negligible, max_negligible_share * length));
    if (!is_dense())
        if (auto found = solving_.space.solve(residual, 1 + shift, tolerance, product_budget()))
            return std::move(*found);
    if (!factors_ || shift != factored_shift_)
        factors_.emplace((1 + shift) * Matrix::Identity(size(), size()) - return_map());
    factored_shift_ = shift;
    return factors_.value().solve(residual);
}

Eigenpairs MonodromySolver::modes() const {
    const Eigenpairs& transverse = transverse_modes();
    if (!phase_.has_phase_mode())
        return transverse;
    if (is_dense())
        return eigenpairs(monodromy_.reduce(matrix()));
    // The tangent completes the return map's leading subspace to one of the monodromy's.
    Matrix basis = mode_search_.space.basis();
    Matrix responses = mode_search_.responses;
    append(basis, phase_.tangent());
    append(responses, monodromy_.times(phase_.tangent()));
    const Matrix images = monodromy_.reduce(responses);
    Matrix within = product(Matrix(basis.transpose()), phase_.project(images));
    within.bottomRows<1>() = phase_.normal().transpose() * images;
    const Eigenpairs pairs = eigenpairs(within);
    return {pairs.values, product(basis, pairs.vectors)};
}

const Eigenpairs& MonodromySolver::transverse_modes() const {
    const ProfileScope profile(Activity::sensitivities);
    if (!transverse_modes_ && !is_dense())
        transverse_modes_ = arnoldi();
    if (transverse_modes_)
        return *transverse_modes_;
    Eigenpairs all = eigenpairs(return_map());
    if (phase_.has_phase_mode() && size() > 0) {
        Eigen::Index zero = 0;  // It stands for the phase mode.
        all.values.cwiseAbs().minCoeff(&zero);
        all.values[zero] = all.values[size() - 1];
        all.vectors.col(zero) = all.vectors.col(size() - 1);
        all = {all.values.head(size() - 1), all.vectors.leftCols(size() - 1)};
    }
    return transverse_modes_.emplace(std::move(all));
}

// A mode that has not shown itself must fit into the product of the new parts' lengths.
std::optional<Eigenpairs> MonodromySolver::arnoldi() const {
    Subspace& space = mode_search_.space;
    space.grow(phase_.project(generic_vector(size())), 0);
    for (double unseen = 1; space.dimension() < product_budget(); unseen *= space.extend()) {
        if (unseen > max_unseen && space.dimension() < enough_to_show_the_largest)
            continue;
        Subspace::Ritz ritz = space.ritz();
        Eigen::Index largest = 0;
        const double margin = std::abs(1 - ritz.pairs.values.cwiseAbs().maxCoeff(&largest));
        if (unseen > 0 && ritz.errors[largest] > min_ritz_error + largest_ritz_error * margin)
            continue;
        ritz.errors[largest] = 0;
        return ritz.within(other_ritz_error);
    }
    return std::nullopt;
}

double MonodromySolver::fastest_growth() const {
    const ComplexVector values = is_dense() ? transverse_modes().values
                                            : eigenpairs(solving_.space.projection(), false).values;
    return values.size() > 0 ? values.real().maxCoeff() : 0;
}

}  // namespace ngpss
