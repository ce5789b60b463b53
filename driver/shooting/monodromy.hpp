// The monodromy matrix dx_T/dx0 and the vector T dx_T/dT, in scaled coordinates over the states:
// the unknowns that carry charge. All other columns of the monodromy are zero.
//
// With few states the matrix is formed. Otherwise it is known only by its products, and since most
// modes of a circuit die within a period, GMRES and Arnoldi need few of those. Nothing is computed
// until it is asked for.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "driver/algebra/krylov.hpp"
#include "linearize/period_map.hpp"
#include "ngpss/options.hpp"

namespace ngpss {

class Monodromy {
public:
    /// Keeps a reference to `flow`.
    Monodromy(const Flow& flow, const Scale& scale, LinearSolver method);
    Monodromy(const Monodromy&) = delete;
    Monodromy& operator=(const Monodromy&) = delete;

    [[nodiscard]] const Flow& flow() const { return flow_; }
    [[nodiscard]] const std::vector<int>& states() const { return states_; }
    [[nodiscard]] Eigen::Index size() const { return static_cast<Eigen::Index>(states_.size()); }
    [[nodiscard]] const Vector& units() const { return units_; }
    [[nodiscard]] bool is_prepared() const { return is_prepared_; }
    [[nodiscard]] bool is_dense() const { return is_dense_; }

    /// Computes what every question needs. All but `across` do so by themselves.
    void prepare() const;

    /// A change of all unknowns in these coordinates, and back with zero for the rest.
    [[nodiscard]] Vector reduce(const Vector& change) const;
    [[nodiscard]] Vector expand(const Vector& reduced) const;

    /// The change of all unknowns at the period's end.
    [[nodiscard]] Vector response(const Vector& reduced, double relative_period_change) const;

    /// Whether it holds the matrices of two halves that meet at this share of the period,
    [[nodiscard]] bool has_halves(double cut) const {
        return is_dense_ && cut > 0 && cut == flow_.shot.cut;
    }
    /// and then, after `prepare`, `Flow::across` by those.
    [[nodiscard]] Vector across(int segment, const Vector& start, double relative_period) const;

    /// T dx_T/dT, which points along the orbit. Empty for a driven circuit.
    [[nodiscard]] const Vector& tangent() const;
    /// The normal of the plane across the orbit, scaled so that its product with the tangent is 1.
    [[nodiscard]] const Vector& normal() const;

    /// Only if it is dense.
    [[nodiscard]] Matrix matrix() const;

    /// The monodromy's own multipliers and modes; if it is not dense, the leading ones.
    [[nodiscard]] Eigenpairs modes() const;
    /// Those of the return map to that plane, which lacks the phase mode. For a driven circuit, the
    /// monodromy's.
    [[nodiscard]] const Eigenpairs& transverse_modes() const;
    /// The largest real part among the transverse multipliers that `solve` has met.
    [[nodiscard]] double fastest_growth() const;

    /// Solves ((1 + shift) I - monodromy) d - tangent p = residual with d in that plane, for d and
    /// the relative change p of the period, which follows d in the result if the period is free.
    /// GMRES may leave `negligible` of the residual.
    [[nodiscard]] Vector solve(const Vector& residual, double shift, double negligible = 0) const;

private:
    // A Krylov space of the return map, with the response of all unknowns to each basis vector.
    struct Search {
        explicit Search(const Monodromy& monodromy);
        Matrix responses;
        Subspace space;
    };

    [[nodiscard]] std::pair<Matrix, RowVector> changes(const Matrix& reduced,
                                                       bool with_period) const;
    [[nodiscard]] Matrix respond(const Matrix& reduced, bool with_period) const;
    [[nodiscard]] Matrix reduce_all(const Matrix& changes) const;
    [[nodiscard]] Matrix onto_plane(Matrix reduced) const;
    [[nodiscard]] Matrix respond_to_all() const;
    void form_matrix() const;
    [[nodiscard]] bool gives_up(Eigen::Index products) const;
    [[nodiscard]] std::optional<Eigenpairs> arnoldi() const;
    [[nodiscard]] std::optional<Vector> gmres(const Vector& residual, double shift,
                                              double negligible) const;

    const Flow& flow_;
    std::vector<int> states_;
    Vector units_;
    Vector metric_;
    LinearSolver method_;

    mutable bool is_dense_;
    mutable bool is_prepared_ = false;
    mutable Vector period_response_, tangent_, normal_;
    mutable Matrix responses_;              // Of all unknowns to each state, if dense.
    mutable std::array<Matrix, 2> halves_;  // The same and to the period, if the flow is cut.
    mutable std::unique_ptr<DenseSolver> solver_;
    mutable double solver_shift_ = 0;
    mutable Search solving_{*this}, mode_search_{*this};
    mutable std::optional<Eigenpairs> transverse_modes_;
};

}  // namespace ngpss
