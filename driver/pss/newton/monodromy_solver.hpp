// Linear systems and eigenvalues of the return map P Phi, where P is the phase condition's
// projection.
//
// With few states the matrix is formed. Otherwise it is known only by its products, and since most
// modes of a circuit die within a period, GMRES and Arnoldi need few of those. Every product is
// kept for the next question.
#pragma once

#include "driver/algebra/krylov.hpp"
#include "driver/pss/newton/monodromy.hpp"
#include "driver/pss/newton/phase_condition.hpp"
#include "ngpss/solver_options.hpp"

namespace ngpss {

class MonodromySolver {
public:
    /// Keeps a reference to `period`.
    MonodromySolver(const IntegratedPeriod& period, const Scale& scale, LinearSolver method);
    MonodromySolver(const MonodromySolver&) = delete;
    MonodromySolver& operator=(const MonodromySolver&) = delete;

    [[nodiscard]] const Monodromy& monodromy() const { return monodromy_; }
    [[nodiscard]] const PhaseCondition& phase() const { return phase_; }
    [[nodiscard]] bool is_dense() const { return matrix_.has_value(); }

    /// The change of all unknowns at the period's end.
    [[nodiscard]] Vector response(const Vector& reduced, double relative_period) const;

    struct Solution {
        Vector start;
        double relative_period;
    };
    /// Solves the bordered system
    ///
    ///     ((1 + shift) I - Phi) d - tangent p = residual,      normal' d = 0.
    ///
    /// GMRES may leave `negligible` of the residual.
    [[nodiscard]] Solution solve(const Vector& residual, double shift, double negligible = 0) const;

    /// The multipliers and modes of Phi; if it is not dense, the leading ones.
    [[nodiscard]] Eigenpairs modes() const;
    /// Those of the return map, which lacks the phase mode.
    [[nodiscard]] const Eigenpairs& transverse_modes() const;
    /// The largest real part among the transverse multipliers that `solve` has met.
    [[nodiscard]] double fastest_growth() const;

private:
    // A Krylov space of the return map, with the response of all unknowns to each basis vector.
    struct Krylov {
        explicit Krylov(const MonodromySolver& solver);
        Matrix responses;
        Subspace space;
    };

    [[nodiscard]] Eigen::Index size() const { return monodromy_.size(); }
    [[nodiscard]] const Matrix& matrix() const;
    [[nodiscard]] Matrix return_map() const { return phase_.project(monodromy_.reduce(matrix())); }
    [[nodiscard]] bool may_form_matrix() const;
    [[nodiscard]] Eigen::Index product_budget() const;
    [[nodiscard]] std::optional<Eigenpairs> arnoldi() const;
    [[nodiscard]] Vector solve_in_plane(const Vector& residual, double shift,
                                        double negligible) const;

    Monodromy monodromy_;
    LinearSolver method_;
    Vector period_response_;
    PhaseCondition phase_;

    mutable std::optional<Matrix> matrix_;  // The response of all unknowns to each state.
    mutable std::optional<DenseSolver> factors_;
    mutable double factored_shift_ = 0;
    mutable Krylov solving_{*this}, mode_search_{*this};
    mutable std::optional<Eigenpairs> transverse_modes_;
};

}  // namespace ngpss
