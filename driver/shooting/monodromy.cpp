#include "driver/shooting/monodromy.hpp"

#include <fmt/format.h>

#include "linearize/interface/failure.hpp"
#include "support/activity.hpp"
#include "support/parallel.hpp"

namespace ngpss {
namespace {

// Measured: a column costs a third as much among many as it does alone, and a Newton iteration
// takes some six products.
constexpr Eigen::Index columns_per_product = 3;
constexpr Eigen::Index usual_products = 6;
constexpr Eigen::Index most_products = 400;
constexpr Eigen::Index most_dense_states = 1500;

}  // namespace

Monodromy::Search::Search(const Monodromy& monodromy)
    : responses(monodromy.flow_.ends.front().x.size(), 0),
      space(monodromy.size(), [this, &monodromy](const Matrix& reduced) {
          const Matrix fresh = monodromy.respond(reduced, false);
          responses.conservativeResize(Eigen::NoChange, responses.cols() + fresh.cols());
          responses.rightCols(fresh.cols()) = fresh;
          return monodromy.onto_plane(monodromy.reduce_all(fresh));
      }) {}

Monodromy::Monodromy(const Flow& flow, const Scale& scale, LinearSolver method)
    : flow_(flow),
      states_(flow.linearisation.states()),
      units_(scale.values()(states_)),
      metric_(scale.shape_weights()(states_).cwiseProduct(units_).cwiseAbs2()),
      method_(method),
      is_dense_(
          method == LinearSolver::dense || size() < 2 ||
          (method == LinearSolver::automatic && size() <= columns_per_product * usual_products)) {}

Vector Monodromy::reduce(const Vector& change) const {
    return change(states_).cwiseQuotient(units_);
}

Matrix Monodromy::reduce_all(const Matrix& changes) const {
    Matrix reduced(size(), changes.cols());
    for (Eigen::Index k = 0; k < changes.cols(); ++k)
        reduced.col(k) = reduce(changes.col(k));
    return reduced;
}

Vector Monodromy::expand(const Vector& reduced) const {
    Vector change = Vector::Zero(flow_.ends.front().x.size());
    change(states_) = reduced.cwiseProduct(units_);
    return change;
}

Matrix Monodromy::onto_plane(Matrix reduced) const {
    for (Eigen::Index k = 0; k < reduced.cols() && !flow_.shot.driven; ++k)
        reduced.col(k) -= normal_.dot(reduced.col(k)) * tangent_;
    return reduced;
}

// Of the start and of the period, which has a further column.
std::pair<Matrix, RowVector> Monodromy::changes(const Matrix& reduced, bool with_period) const {
    const Eigen::Index columns = reduced.cols() + (with_period ? 1 : 0);
    Matrix start = Matrix::Zero(flow_.ends.front().x.size(), columns);
    for (Eigen::Index k = 0; k < reduced.cols(); ++k)
        start.col(k) = expand(reduced.col(k));
    RowVector period = RowVector::Zero(columns);
    if (with_period)
        period[columns - 1] = flow_.shot.period_s;
    return {std::move(start), std::move(period)};
}

Matrix Monodromy::respond(const Matrix& reduced, bool with_period) const {
    const auto [start, period] = changes(reduced, with_period);
    return start.cols() > 0 ? flow_.linearisation.propagate(start, period) : start;
}

// As `respond` to the identity and any free period.
Matrix Monodromy::respond_to_all() const {
    const Matrix identity = Matrix::Identity(size(), size());
    if (!has_halves(flow_.shot.cut))
        return respond(identity, !flow_.shot.driven);
    const std::pair<Matrix, RowVector> units = changes(identity, !flow_.shot.driven);
    const Doing doing(Activity::sensitivities);
    for_each_part(2, flow_.allows_threads(), [&](int half) {
        halves_[half] = flow_.linearisation.propagate(half, units.first, units.second);
    });
    Matrix all = halves_[0];
    for (Eigen::Index k = 0; k < all.cols(); ++k)
        all.col(k) = across(1, halves_[0].col(k), k < size() ? 0 : 1);
    return all;
}

Vector Monodromy::across(int segment, const Vector& start, double relative_period) const {
    const Matrix& half = halves_[segment];
    Vector change = half.leftCols(size()) * reduce(start);
    if (!flow_.shot.driven)
        change += relative_period * half.rightCols<1>();
    return change;
}

void Monodromy::prepare() const {
    if (std::exchange(is_prepared_, true))
        return;
    const Matrix all =
        is_dense_ ? respond_to_all() : respond(Matrix(size(), 0), !flow_.shot.driven);
    responses_ = all.leftCols(is_dense_ ? size() : 0);
    if (flow_.shot.driven)
        return;
    period_response_ = all.rightCols<1>();
    tangent_ = reduce(period_response_);
    normal_ = tangent_.cwiseProduct(metric_);
    normal_ /= std::max(normal_.dot(tangent_), 1e-300);
}

void Monodromy::form_matrix() const {
    if (method_ == LinearSolver::krylov || size() > most_dense_states)
        throw Failure(Status::not_converged,
                      fmt::format("the circuit has more slow modes than {} Krylov vectors hold; "
                                  "--linear-solver dense has no such limit",
                                  most_products));
    is_dense_ = true;
    responses_ = respond_to_all().leftCols(size());
}

// Once the products have cost as much as the matrix would, the matrix is formed.
bool Monodromy::gives_up(Eigen::Index products) const {
    return products >= most_products ||
           (method_ == LinearSolver::automatic && size() <= most_dense_states &&
            products * columns_per_product > size());
}

const Vector& Monodromy::tangent() const {
    prepare();
    return tangent_;
}

const Vector& Monodromy::normal() const {
    prepare();
    return normal_;
}

Vector Monodromy::response(const Vector& reduced, double relative_period_change) const {
    prepare();
    const Matrix& basis = solving_.space.basis();
    const Vector weights = basis.transpose() * reduced;
    Vector change;
    if (is_dense_)
        change = responses_ * reduced;
    else if ((reduced - basis * weights).norm() <= 1e-10 * reduced.norm())
        change = solving_.responses * weights;
    else
        change = respond(reduced, false).col(0);
    if (!flow_.shot.driven)
        change += relative_period_change * period_response_;
    return change;
}

Matrix Monodromy::matrix() const {
    prepare();
    return reduce_all(responses_);
}

Eigenpairs Monodromy::modes() const {
    const Eigenpairs& transverse = transverse_modes();
    if (flow_.shot.driven)
        return transverse;
    if (is_dense_)
        return eigenpairs(matrix());
    // The tangent completes the return map's leading subspace to one of the monodromy's.
    const Eigen::Index count = mode_search_.space.dimension();
    Matrix basis(size(), count + 1);
    Matrix images(size(), count + 1);
    basis << mode_search_.space.basis(), tangent_;
    images << reduce_all(mode_search_.responses), reduce(respond(tangent_, false).col(0));
    Matrix within = product(Matrix(basis.transpose()), onto_plane(images));
    within.row(count) = normal_.transpose() * images;
    const Eigenpairs pairs = eigenpairs(within);
    return {pairs.values, product(basis, pairs.vectors)};
}

const Eigenpairs& Monodromy::transverse_modes() const {
    const Doing doing(Activity::sensitivities);
    prepare();
    if (!transverse_modes_ && !is_dense_)
        transverse_modes_ = arnoldi();
    if (transverse_modes_)
        return *transverse_modes_;
    if (!is_dense_)
        form_matrix();
    Eigenpairs all = eigenpairs(onto_plane(matrix()));
    if (!flow_.shot.driven && size() > 0) {
        Eigen::Index zero = 0;  // It stands for the phase mode.
        all.values.cwiseAbs().minCoeff(&zero);
        all.values[zero] = all.values[size() - 1];
        all.vectors.col(zero) = all.vectors.col(size() - 1);
        all = {all.values.head(size() - 1), all.vectors.leftCols(size() - 1)};
    }
    return transverse_modes_.emplace(std::move(all));
}

// A mode that has not shown itself must fit into the product of the new parts' lengths.
std::optional<Eigenpairs> Monodromy::arnoldi() const {
    constexpr Eigen::Index enough_to_show_the_largest = 24;
    Subspace& space = mode_search_.space;
    space.grow(onto_plane(generic_vector(size())), 0);
    for (double unseen = 1; !gives_up(space.dimension()); unseen *= space.extend()) {
        if (unseen > 1e-4 && space.dimension() < enough_to_show_the_largest)
            continue;
        const auto [pairs, errors] = space.ritz();
        const Vector sizes = pairs.values.cwiseAbs();
        Eigen::Index largest = 0;
        sizes.maxCoeff(&largest);
        if (unseen > 0 && errors[largest] > 1e-12 + 1e-7 * std::abs(1 - sizes[largest]))
            continue;
        std::vector<Eigen::Index> known;
        for (Eigen::Index k = 0; k < sizes.size(); ++k)
            if (k == largest || errors[k] <= 1e-4 * sizes[k])
                known.push_back(k);
        return Eigenpairs{pairs.values(known), pairs.vectors(Eigen::all, known)};
    }
    return std::nullopt;
}

double Monodromy::fastest_growth() const {
    const ComplexVector values = is_dense_ ? transverse_modes().values
                                           : eigenpairs(solving_.space.projection(), false).values;
    return values.size() > 0 ? values.real().maxCoeff() : 0;
}

std::optional<Vector> Monodromy::gmres(const Vector& residual, double shift,
                                       double negligible) const {
    // Relative to the residual, as small as Newton's own next error; but not below round-off.
    const double length = residual.norm();
    const double tolerance = std::max(std::clamp(0.03 * length, 1e-5, 1e-3) * length + 1e-14,
                                      std::min(negligible, 1e-2 * length));
    Eigen::Index most = 1;
    while (!gives_up(most))
        ++most;
    return solving_.space.solve(residual, 1 + shift, tolerance, most);
}

Vector Monodromy::solve(const Vector& residual, double shift, double negligible) const {
    const Doing doing(Activity::sensitivities);
    prepare();
    const Vector across = onto_plane(residual);
    std::optional<Vector> change;
    if (!residual.allFinite() || !tangent_.allFinite())
        change = Vector::Constant(size(), std::numeric_limits<double>::infinity());
    else if (!is_dense_)
        change = gmres(across, shift, negligible);
    if (!change) {
        if (!is_dense_)
            form_matrix();
        if (!solver_ || shift != solver_shift_) {
            Matrix shifted = -onto_plane(matrix());
            shifted.diagonal().array() += 1 + shift;
            solver_ = std::make_unique<DenseSolver>(shifted);
            solver_shift_ = shift;
        }
        change = solver_->solve(across);
    }
    if (flow_.shot.driven)
        return *change;
    Vector result(size() + 1);
    result << *change, -normal_.dot(residual + reduce(response(*change, 0)));
    return result;
}

}  // namespace ngpss
