// The periodically time-varying adjoint: how a disturbance anywhere, at any time, moves the sum of
// a functional over all later periods, each weighed by a further factor z.
//
// That response has response(t + T) = z response(t). It is a mix of a few real ones, the columns:
// those to the probe's functionals of one period, and those to a basis of the slow modes at the
// period's end. So a new frequency costs one small dense solve.
//
// An oscillator's period and its drift in time are unknowns of their own, as in shooting. The pole
// at z = 1 is therefore exact, however far the discrete phase multiplier is from 1.
#pragma once

#include "driver/analyses/response/slow_modes.hpp"
#include "driver/pss/newton/discrete_orbit.hpp"

namespace ngpss {

/// The voltage between two unknowns, or one unknown alone. Ground is -1.
struct Output {
    int positive = -1;
    int negative = -1;
};

/// A probe of the output less its mean.
Probe probe_of(const IntegratedPeriod& period, const Output& output);

/// z / (1 - z) for z = exp(-j 2 pi turns): the weight of a delay, which all later periods keep.
Complex later_periods(double turns);

class AdjointBasis {
public:
    /// The probe has a functional for each weight, which is its largest coefficient in a mix.
    AdjointBasis(const DiscreteOrbit& orbit, Probe probe, const Vector& weights,
                 const ModeTolerance& tolerance);

    [[nodiscard]] Eigen::Index columns() const { return functionals_ + modes_.count(); }
    [[nodiscard]] const SlowModes& modes() const { return modes_; }
    /// Shows the columns along the period.
    void sweep(const AdjointVisitors& visit) const;

    /// The mix of columns that is an oscillator's PPV: its advance in time per charge injected.
    [[nodiscard]] Vector ppv() const;
    /// The mixes of columns for these mixes of the functionals, with z = exp(-j 2 pi turns).
    [[nodiscard]] ComplexMatrix mix(const ComplexMatrix& functionals, double turns) const;

    /// For a functional that a delay of the orbit is known not to change.
    void ignore_delay(Eigen::Index functional) { by_delay_[functional] = 0; }

private:
    [[nodiscard]] Subspace::Product pull() const;
    [[nodiscard]] SlowModes find_modes(const Vector& weights, const ModeTolerance& tolerance);

    const Monodromy& monodromy_;
    const PhaseCondition& phase_;
    Probe probe_;
    Eigen::Index functionals_;

    // Each functional's gradient with respect to:
    Matrix by_start_;      // the start, in the basis;
    RowVector by_period_;  // the relative period;
    RowVector by_delay_;   // a delay of the whole period, in periods.

    SlowModes modes_;  // Of the transposed return map,
    Vector normal_;    // and the normal of its plane among them.
};

}  // namespace ngpss
