// The monodromy matrix dx_T/dx0 and the vector T dx_T/dT, in scaled coordinates over the states:
// the unknowns that carry charge. All other columns of the monodromy are zero.
#pragma once

#include "driver/algebra/dense.hpp"
#include "linearize/period_map.hpp"

namespace ngpss {

class Monodromy {
public:
    /// Keeps a reference to `flow`.
    Monodromy(const Flow& flow, const Scale& scale);

    [[nodiscard]] const Flow& flow() const { return flow_; }
    [[nodiscard]] const std::vector<int>& states() const { return states_; }
    [[nodiscard]] Eigen::Index size() const { return static_cast<Eigen::Index>(states_.size()); }

    /// A change of all unknowns in these coordinates, and back with zero for the rest.
    [[nodiscard]] Vector reduce(const Vector& change) const;
    [[nodiscard]] Vector expand(const Vector& reduced) const;

    /// The change of all unknowns at the period's end.
    [[nodiscard]] Vector response(const Vector& reduced, double relative_period_change) const;
    /// T dx_T/dT, which points along the orbit. Empty for a driven circuit.
    [[nodiscard]] const Vector& tangent() const { return tangent_; }

    /// The monodromy's own multipliers and modes.
    [[nodiscard]] Eigenpairs modes() const;
    /// Those of the return map to the plane across the tangent, in which the phase mode has the
    /// multiplier 0. For a driven circuit, the monodromy's.
    [[nodiscard]] Eigenpairs transverse_modes(bool with_vectors) const;

    /// Solves ((1 + shift) I - monodromy) d - tangent p = residual with d in that plane, for d and
    /// the relative change p of the period, which follows d in the result if the period is free.
    [[nodiscard]] Vector solve(const Vector& residual, double shift) const;

private:
    const Flow& flow_;
    std::vector<int> states_;
    Vector units_;
    Matrix responses_;  // Of all unknowns: to each state, then to the period.
    Matrix matrix_;
    Vector tangent_;
    Vector normal_;  // Of the plane across the orbit.
    mutable std::unique_ptr<DenseSolver> solver_;
    mutable double solver_shift_ = 0;
};

}  // namespace ngpss
