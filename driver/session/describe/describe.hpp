// From a search and its orbit to the numbers that a run reports.
#pragma once

#include "driver/fallback/fallback.hpp"
#include "driver/session/signals/selection.hpp"
#include "ngspice-bridge/circuit/spice_circuit.hpp"

namespace ngpss {

void describe_search(const SearchLog& log, const std::vector<Unknown>& unknowns, Result& result);

/// The period and waveforms, which no interrupt cuts short. Returns the orbit's time at the
/// result's time 0.
double describe_signals(const SpiceCircuit& circuit, const Orbit& orbit, const Selection& selection,
                        Result& result);
/// The same, with its multipliers and warnings.
double describe_orbit(const SpiceCircuit& circuit, const Orbit& orbit, MeshRefiner& meshes,
                      const Selection& selection, Result& result);
void describe_unstable_orbit(const Circuit& circuit, const Orbit& orbit, Result& result);
/// The period and waveforms of an orbit from the fallback.
void describe_orbit(StockTransient& transient, const SampledOrbit& orbit,
                    const Selection& selection, double accuracy, Result& result);

/// ngspice's own Jacobian of each nonlinear device along an orbit, worst first.
std::vector<CheckReport::Device> describe_devices(SpiceCircuit& circuit, const Orbit& orbit);

}  // namespace ngpss
