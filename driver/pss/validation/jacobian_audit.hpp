// ngspice's Jacobians only have to serve a transient. These find the devices whose Jacobians do not
// serve shooting, and have the circuit correct them by finite differences.
#pragma once

#include "driver/pss/accuracy/mesh_refiner.hpp"

namespace ngpss {

/// An error in a Jacobian, relative to its row, that would slow Newton down.
inline constexpr double gross_error = 1e-2;
/// How far a scaled derivative may be from its finite difference and still count as exact.
inline constexpr double exact_derivative = 3e-4;

/// Two loads at x: of G nearly alone, and with C as a typical one of `steps` in `period_s` weighs
/// it.
std::array<LoadPoint, 2> audit_points(std::span<const double> x, double time_s, double period_s,
                                      int steps);
/// Such points, spread over `samples` from the point `first` on. They refer to `samples`.
std::vector<LoadPoint> spread_points(const Trajectory& samples, int first, double origin_s,
                                     int count = 8);

JacobianAudit correct_gross_errors(Circuit& circuit, const IntegratedPeriod& period);

/// Corrects the devices that have a gross error, or whose small ones show in the monodromy:
/// differences cost some twenty loads of a large model, and BSIM4's small errors seldom matter.
/// `harmless_error` is the largest that has been found not to show. True if the orbit is to be
/// solved and audited again.
bool audit_jacobians(Circuit& circuit, const NewtonOutcome& solved, bool was_updated_linearly,
                     double& harmless_error);

/// The search corrects only the gross errors of a dear circuit, since the small ones cannot move
/// its orbit. This audits the rest, for an analysis that rests on the derivatives.
void audit_for_analysis(MeshRefiner& meshes, double& harmless_error);

/// A small signal also meets errors that the monodromy has forgotten by the period's end. So where
/// periods are cheap, this corrects smaller ones. Returns the largest that is left.
double audit_for_small_signals(MeshRefiner& meshes);

/// The change of x_T per unit of a change of the start and the period, by a finite difference on
/// the orbit's own mesh. Nothing if the mesh does not serve the changed orbit.
std::optional<Vector> response_by_difference(PeriodMap& map, const DiscreteOrbit& orbit,
                                             const Vector& reduced, double relative_period,
                                             double size);

}  // namespace ngpss
