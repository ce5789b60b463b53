// Products with the monodromy matrix Phi = dx_T/dx0, and with its transpose.
//
// Reduced coordinates are those of the states, the unknowns that carry charge, each divided by its
// scale. All other columns of Phi are zero.
#pragma once

#include "linearize/sensitivity/adjoint.hpp"

namespace ngpss {

class Monodromy {
public:
    /// Keeps a reference to `period`.
    Monodromy(const IntegratedPeriod& period, const Scale& scale)
        : period_(period), states_(period.states()), units_(scale.values()(states_)) {}

    [[nodiscard]] const IntegratedPeriod& period() const { return period_; }
    [[nodiscard]] const std::vector<int>& states() const { return states_; }
    [[nodiscard]] Eigen::Index size() const { return std::ssize(states_); }
    [[nodiscard]] const Vector& units() const { return units_; }

    /// Changes of all unknowns in reduced coordinates, and back with zero for the rest.
    [[nodiscard]] Matrix reduce(const Eigen::Ref<const Matrix>& changes) const;
    [[nodiscard]] Matrix expand(const Eigen::Ref<const Matrix>& reduced) const;
    /// The largest scaled change of a state. Infinite if one is not finite.
    [[nodiscard]] double norm(const Vector& change) const;

    /// The change of all unknowns at the period's end, for each reduced change of its start.
    [[nodiscard]] Matrix times(const Matrix& reduced, double relative_period = 0) const;
    /// The reduced gradients by the start, of functionals with these reduced gradients by the end.
    /// The probe's integrals are `integrals` further functionals, which come first.
    [[nodiscard]] Gradient transposed_times(const Matrix& reduced, Eigen::Index integrals = 0,
                                            const Probe& probe = {},
                                            const AdjointVisitors& visit = {}) const;

private:
    const IntegratedPeriod& period_;
    std::vector<int> states_;
    Vector units_;
};

}  // namespace ngpss
