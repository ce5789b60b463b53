#include "driver/pss/validation/jacobian_audit.hpp"

#include "support/diagnosis.hpp"

namespace ngpss {
namespace {

// Per period. Leakage that is slower than this moves no multiplier, and its derivatives are often
// round-off, so Jacobians are audited with at least this much of C in them.
constexpr double min_rate = 1e-5;
// Below this, a device's error is round-off.
constexpr double min_error = 1e-6;
// An error may grow this many times past a harmless one before it is looked at again.
constexpr double harmless_growth = 3;
// Devices are corrected if they have this share of the worst error.
constexpr double corrected_share = 0.25;
constexpr double difference_size = 3e-6;
constexpr double max_small_signal_error = 1e-3;

NewtonOutcome solve_again(MeshRefiner& meshes, const DiscreteOrbit& last) {
    PeriodMap map(meshes.circuit());
    map.step_limit = std::max(map.step_limit, meshes[1].period->step_count());
    NewtonOutcome solved =
        newton(map, {*last.period, last.period->mesh, last.scale}, {meshes.options()});
    if (!solved.has_converged())
        throw Diagnosis(Cause::numerics, solved.failure_reason);
    return solved;
}

void start_over(MeshRefiner& meshes, const DiscreteOrbit& corrected) {
    meshes.start_over(corrected);
    if (!meshes.reach(1, 1))
        throw Diagnosis(Cause::numerics, "the orbit is lost once the derivatives are corrected");
}

bool error_shows(Circuit& circuit, const DiscreteOrbit& orbit) {
    const Monodromy& monodromy = orbit.monodromy();
    const Vector direction = generic_vector(monodromy.size());
    PeriodMap map(circuit);
    map.step_limit = orbit.period->step_count();
    const auto measured = response_by_difference(map, orbit, direction, 0, difference_size);
    const Vector predicted = orbit.solver->response(direction, 0);
    return !measured || monodromy.norm(*measured - predicted) >
                            exact_derivative * std::max(1.0, monodromy.norm(predicted));
}

}  // namespace

std::array<LoadPoint, 2> audit_points(std::span<const double> x, double time_s, double period_s,
                                      int steps) {
    return {{{x, time_s, min_rate / period_s}, {x, time_s, steps / (esdirk4.gamma * period_s)}}};
}

std::vector<LoadPoint> spread_points(const Trajectory& samples, int first, double origin_s,
                                     int count) {
    std::vector<LoadPoint> points;
    const int steps = samples.size() - first;
    const double duration_s = samples.times_s().back() - samples.time_s(first);
    for (int point = samples.size() - 1; point > first; point -= std::max(1, steps / count))
        std::ranges::copy(audit_points(span_of(samples.x(point)), origin_s + samples.time_s(point),
                                       duration_s, steps),
                          std::back_inserter(points));
    return points;
}

JacobianAudit correct_gross_errors(Circuit& circuit, const IntegratedPeriod& period) {
    return circuit.correct_jacobians(spread_points(period.trajectory, 0, period.origin_s),
                                     gross_error);
}

bool audit_jacobians(Circuit& circuit, const NewtonOutcome& solved, bool was_updated_linearly,
                     double& harmless_error) {
    const IntegratedPeriod& period = *solved.orbit.period;
    const std::vector<LoadPoint> points = spread_points(period.trajectory, 0, period.origin_s);
    const auto [changed, worst] = correct_gross_errors(circuit, period);
    if (changed || worst <= std::max(min_error, harmless_growth * harmless_error))
        return changed;
    if (was_updated_linearly)
        return true;  // It is too rough for finite differences.
    // Newton's last step is a finite difference too: a wrong derivative leaves its error in the
    // residual.
    const std::vector<NewtonIteration>& log = solved.iterations;
    const double contraction = log.size() > 1 ? log.back().residual / log.end()[-2].residual : 1;
    if (contraction > exact_derivative / 10 && error_shows(circuit, solved.orbit) &&
        circuit.correct_jacobians(points, std::max(min_error, corrected_share * worst)).changed)
        return true;
    harmless_error = worst;
    return false;
}

void audit_for_analysis(MeshRefiner& meshes, double& harmless_error) {
    Circuit& circuit = meshes.circuit();
    if (!is_dear(circuit, meshes[1].period->step_count()))
        return;
    const std::shared_ptr<const Structure> before = circuit.structure();
    NewtonOutcome solved{NewtonOutcome::End::converged, meshes[0], {}, {}};
    for (bool is_rough = true; audit_jacobians(circuit, solved, is_rough, harmless_error);
         is_rough = false)
        solved = solve_again(meshes, solved.orbit);
    if (circuit.structure() != before)
        start_over(meshes, solved.orbit);
}

double audit_for_small_signals(MeshRefiner& meshes) {
    const IntegratedPeriod& period = *meshes[1].period;
    const auto [changed, worst] = meshes.circuit().correct_jacobians(
        spread_points(period.trajectory, 0, period.origin_s),
        is_dear(meshes.circuit(), period.step_count()) ? gross_error : max_small_signal_error);
    if (changed)
        start_over(meshes, solve_again(meshes, meshes[0]).orbit);
    return worst;
}

std::optional<Vector> response_by_difference(PeriodMap& map, const DiscreteOrbit& orbit,
                                             const Vector& reduced, double relative_period,
                                             double size) {
    const IntegratedPeriod& period = *orbit.period;
    ShootingGuess guess = period.in_one_go(period.starts.size());
    guess.starts.front().x += size * orbit.monodromy().expand(reduced);
    guess.period_s *= 1 + size * relative_period;
    Mesh mesh = period.mesh;
    mesh.slack = HUGE_VAL;
    const auto moved = map.run(guess, mesh, orbit.scale, {}, mesh.step_count());
    if (!moved || moved->mesh_is_new)
        return std::nullopt;
    return (moved->end() - period.end()) / size;
}

}  // namespace ngpss
