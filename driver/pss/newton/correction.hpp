// Newton's correction to a guess, with the segments' continuity conditions condensed away.
//
// With shift = 1 / N it is also one backward Euler step over N periods of the envelope, whose
// equation is dx0/dn = x_T - x0. Such steps go where the circuit itself would go.
#pragma once

#include "driver/pss/newton/discrete_orbit.hpp"

namespace ngpss {

struct Correction {
    std::vector<Vector> starts;
    double relative_period = 0;
    double shift = 0;
    double size = 0;  ///< The largest scaled change of a state, or relative change of the period.
};

/// The largest scaled defect of a state, over the segments of `period`.
double residual_norm(const DiscreteOrbit& at, const IntegratedPeriod& period);

/// Removes the defects of `period`, by the linearisation `at` it or near it.
Correction correction_for(const DiscreteOrbit& at, const IntegratedPeriod& period, double shift = 0,
                          double negligible = 0);

/// Each segment also starts with the switches as the one before it ended.
ShootingGuess corrected(const IntegratedPeriod& period, const Correction& correction,
                        double damping);

}  // namespace ngpss
