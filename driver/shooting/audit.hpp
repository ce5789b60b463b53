// ngspice's Jacobians only have to serve a transient. These find the devices whose Jacobians do not
// serve shooting, and have the circuit correct them by finite differences.
#pragma once

#include "driver/shooting/shooting.hpp"

namespace ngpss {

/// Per period. Leakage that is slower than this moves no multiplier, and its derivatives are often
/// round-off, so Jacobians are audited with at least this much of C in them.
inline constexpr double least_rate = 1e-5;

/// Points spread over `samples` from the point `first` on. They refer to `samples`.
std::vector<LoadPoint> spread_points(const Trajectory& samples, int first, double origin_s,
                                     int count = 8);

/// An error in a Jacobian, relative to its row, that would slow Newton down.
inline constexpr double gross_error = 1e-2;

/// Corrects the devices that have one.
JacobianAudit correct_gross_errors(Circuit& circuit, const Trajectory& samples, int first,
                                   double origin_s, int count = 8);

/// Below this, a device's error is round-off.
inline constexpr double least_error = 1e-6;

/// Corrects the worst devices, whose error is `worst`, if the monodromy shows an error: differences
/// cost some twenty loads of a large model, and BSIM4's small errors seldom matter. True if
/// anything changed, and then the cycle is to be solved and audited again.
bool correct_errors_that_show(Circuit& circuit, const Cycle& cycle, double worst);

/// How far a derivative may be from its finite difference and still count as exact, in scaled
/// units.
inline constexpr double exact_derivative = 3e-4;

/// The change of x_T per unit of a change of the start and the period, by a finite difference on
/// the cycle's own mesh. Nothing if the mesh does not serve the changed orbit.
std::optional<Vector> response_by_difference(PeriodMap& map, const Cycle& cycle,
                                             const Vector& start, double relative_period,
                                             double size);

}  // namespace ngpss
