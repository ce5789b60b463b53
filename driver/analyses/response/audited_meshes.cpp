#include "driver/analyses/response/audited_meshes.hpp"

#include "driver/pss/validation/jacobian_audit.hpp"

namespace ngpss {
namespace {

// Of the coarsest mesh.
constexpr double tolerance_in_accuracies = 10;
// Solving a new pair pays only if it has about a third of the steps.
constexpr double min_tolerance_factor = 100;

MeshRefiner no_finer_than_needed(const MeshRefiner& meshes) {
    const DiscreteOrbit& orbit = meshes[0];
    const Mesh& mesh = orbit.period->mesh;
    const double factor = tolerance_in_accuracies * meshes.options().accuracy / mesh.tolerance;
    if (factor < min_tolerance_factor || !is_dear(meshes.circuit(), mesh.step_count()))
        return meshes;
    Mesh rough = mesh.afresh(factor);
    rough.longest_step = std::min(rough.longest_step, Mesh{}.longest_step);
    PeriodMap map(meshes.circuit());
    const NewtonOutcome solved =
        newton(map, {*orbit.period, rough, orbit.scale}, settings_after(orbit, meshes.options()));
    if (!solved.has_converged())
        return meshes;
    MeshRefiner coarser(meshes.circuit(), solved.orbit, meshes.options());
    return coarser.reach(1, 1) ? coarser : meshes;
}

}  // namespace

AuditedMeshes meshes_for_small_signals(const MeshRefiner& orbit_meshes, double harmless_error) {
    AuditedMeshes audited{no_finer_than_needed(orbit_meshes)};
    audit_for_analysis(audited.meshes, harmless_error);
    audited.jacobian_error = audit_for_small_signals(audited.meshes);
    return audited;
}

}  // namespace ngpss
