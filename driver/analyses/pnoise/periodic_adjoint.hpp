// The periodically time-varying adjoint: how a disturbance anywhere, at any time of the period,
// moves an output's amplitude and phase at an offset fm from one harmonic.
//
// With the harmonic A cos(psi), psi = nu w0 t + theta, and the output y, their spectra at fm are
// the means of exp(-j wm t) y times (2 / A) cos(psi) and -(2 / A) sin(psi). Each is an integral of
// response(t)' current(t), where response(t + T) = z response(t) and z = exp(-j wm T).
//
// Every response is a mix of a few real ones, the columns: those to the Taylor terms of
// exp(-j wm t), and those to a basis of the slow modes at the period's end. So a new offset costs
// one small dense solve.
//
// An oscillator's period and its drift in time are unknowns of their own, as in shooting. The pole
// at fm = 0 is therefore exact, however far the discrete phase multiplier is from 1.
#pragma once

#include "driver/pss/newton/discrete_orbit.hpp"

namespace ngpss {

struct Carrier {
    int positive = -1;
    int negative = -1;
    int harmonic = 1;
    double highest_offset_hz = 0;  ///< 0 if only the PPV is wanted.
};

/// The peak phasor of a harmonic of the voltage between two unknowns.
Complex phasor_of(const IntegratedPeriod& period, const Carrier& carrier);

class PeriodicAdjoint {
public:
    /// `slowest` is the size of the largest multiplier but for the phase mode's.
    PeriodicAdjoint(const DiscreteOrbit& orbit, const Carrier& carrier, double slowest);

    [[nodiscard]] Eigen::Index columns() const { return 2 * terms_ + basis_.cols(); }
    /// The share of a response that may lie outside the columns.
    [[nodiscard]] double truncation() const;
    /// Shows the columns at each point of the period.
    void sweep(const std::function<void(const Response&)>& visit);

    /// The mix of columns that is an oscillator's PPV: its advance in time per charge injected.
    [[nodiscard]] Vector ppv() const;
    /// After `sweep`: the mixes for the relative amplitude, then the phase in radians.
    [[nodiscard]] ComplexMatrix coefficients(double offset_hz) const;

private:
    [[nodiscard]] Probe probe() const;
    [[nodiscard]] Matrix pull(const Matrix& reduced, bool with_integrals) const;
    void find_basis(double slowest);
    void set_slow_modes_apart();

    const IntegratedPeriod& period_;
    const Monodromy& monodromy_;
    const PhaseCondition& phase_;
    Carrier carrier_;
    Eigen::Index terms_ = 0;
    double mean_ = 0;
    Complex phasor_;

    // For each Taylor term of the cosine, then of the sine, its integral's gradient with respect
    // to:
    Matrix by_start_;      // the start, in the basis;
    RowVector by_period_;  // the relative period;
    RowVector by_delay_;   // a delay of the whole period, in periods.

    Matrix basis_;
    Matrix map_;     // The transposed return map in that basis,
    Vector normal_;  // and the normal of its plane.
};

}  // namespace ngpss
