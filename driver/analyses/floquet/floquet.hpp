// An orbit's multipliers, the phase mode's among them, and their errors.
#pragma once

#include "driver/pss/accuracy/mesh_refiner.hpp"
#include "ngpss/floquet_report.hpp"

namespace ngpss {

/// Without errors.
FloquetReport floquet_report(const Circuit& circuit, const DiscreteOrbit& orbit);

/// An oscillator's phase multiplier is 1, so this is how far the mesh's derivatives err over a
/// period.
double phase_multiplier_error(const DiscreteOrbit& orbit);

struct RefinedMultipliers {
    FloquetReport report;
    /// The largest error that is above its tolerance, or 0.
    double unmet_error = 0;
};

/// Refines for as long as an error is above its tolerance and a finer mesh is cheap. Throws
/// a Diagnosis if that shows the orbit to be unstable.
RefinedMultipliers refine_multipliers(MeshRefiner& meshes);

}  // namespace ngpss
