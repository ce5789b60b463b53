// The multipliers of a stable orbit, with their errors.
#pragma once

#include "driver/accuracy/mesh_refiner.hpp"

namespace ngpss {

struct RefinedMultipliers {
    FloquetReport report;
    /// The largest error that is above its tolerance, or 0.
    double unmet_error = 0;
};

/// Refines for as long as an error is above its tolerance and a finer mesh is cheap. Throws
/// not_converged if that shows the orbit to be unstable.
RefinedMultipliers refine_multipliers(MeshRefiner& meshes);

}  // namespace ngpss
