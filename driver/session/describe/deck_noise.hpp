// Noise and source gains of a deck's orbit, in the deck's own names.
#pragma once

#include "driver/session/describe/describe.hpp"

namespace ngpss {

class SpiceNoise;

/// Where a source's value enters the equations.
Port port_of(const Sources::Source& source);

/// Lends `use` the deck's noise sources with the added ones. Returns the devices whose noise is
/// left out, and warns of them.
std::vector<std::string> use_noise_model(SpiceCircuit& circuit, const IntegratedPeriod& period,
                                         const NoiseOptions& options,
                                         std::vector<std::string>& warnings,
                                         const std::function<void(SpiceNoise&)>& use);

/// Throws bad_input if the options name a node that the circuit lacks.
void check_noise_nodes(const std::vector<Unknown>& unknowns, const NoiseOptions& options);

/// The noise and the PPV. The result must have been measured, with its time 0 at the orbit's
/// `zero_s`.
void describe_noise(SpiceCircuit& circuit, const StableOrbit& orbit, MeshRefiner& meshes,
                    const NoiseOptions& options, double zero_s, Result& result);

void describe_gains(const Sources& sources, const StableOrbit& orbit, MeshRefiner& meshes,
                    Result& result);

}  // namespace ngpss
