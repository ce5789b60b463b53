// How a disturbance moves an output's amplitude and phase at an offset fm from one harmonic.
//
// With the harmonic A cos(psi), psi = nu w0 t + theta, and the output y, their spectra at fm are
// the means of exp(-j wm t) y times (2 / A) cos(psi) and -(2 / A) sin(psi). The functionals of the
// adjoint are those two with each Taylor term of exp(-j wm t).
#pragma once

#include "driver/analyses/response/adjoint_basis.hpp"

namespace ngpss {

struct Carrier {
    int positive = -1;
    int negative = -1;
    int harmonic = 1;
    double highest_offset_hz = 0;  ///< Above 0.
};

/// The peak phasor of a harmonic of the voltage between two unknowns.
Complex phasor_of(const IntegratedPeriod& period, const Carrier& carrier);

class PeriodicAdjoint : public AdjointBasis {
public:
    /// `slowest` is the size of the largest multiplier but for the phase mode's.
    PeriodicAdjoint(const DiscreteOrbit& orbit, const Carrier& carrier, double slowest);

    /// The mixes of columns for the relative amplitude, then the phase in radians.
    [[nodiscard]] ComplexMatrix coefficients(double offset_hz) const;

private:
    PeriodicAdjoint(const DiscreteOrbit& orbit, const Carrier& carrier, double slowest,
                    Eigen::Index terms);

    double period_s_;
    Eigen::Index terms_;
};

}  // namespace ngpss
