// Noise and source gains of a deck's orbit, in the deck's own names.
#pragma once

#include "driver/accuracy/mesh_refiner.hpp"
#include "driver/output/measure.hpp"
#include "driver/startup/search.hpp"
#include "ngspice-bridge/spice_circuit.hpp"

namespace ngpss {

/// Throws bad_input if the options name a node that the circuit lacks.
void check_noise_nodes(const std::vector<Unknown>& unknowns, const NoiseOptions& options);

/// Fills in the result's noise, PPV and source gains, as far as the options ask for them. The
/// result must have been measured, with its time 0 at the orbit's time `zero_s`.
void add_sensitivities(SpiceCircuit& circuit, const SteadyState& found, MeshRefiner& meshes,
                       const Options& options, double zero_s, Result& result);

}  // namespace ngpss
