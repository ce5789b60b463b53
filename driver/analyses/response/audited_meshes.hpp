#pragma once

#include "driver/pss/accuracy/mesh_refiner.hpp"

namespace ngpss {

/// An orbit's meshes, with derivatives that are fit for small signals.
struct AuditedMeshes {
    MeshRefiner meshes;
    /// What is left in the devices' Jacobians, as a share. No mesh shows it.
    double jacobian_error = 0;
};

/// A gain is wanted to fewer digits than the orbit, so where periods are dear these begin coarser
/// than the orbit's own. `harmless_error` is the `StableOrbit`'s.
AuditedMeshes meshes_for_small_signals(const MeshRefiner& orbit_meshes, double harmless_error);

}  // namespace ngpss
