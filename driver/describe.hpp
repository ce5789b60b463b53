// From an orbit to the numbers that a run reports about it.
#pragma once

#include "driver/fallback/fallback.hpp"
#include "driver/output/selection.hpp"
#include "driver/startup/search.hpp"

namespace ngpss {

class SpiceCircuit;

/// The period, waveforms, multipliers, and any gains and noise that the options ask for.
void describe_orbit(SpiceCircuit& circuit, const SteadyState& found, const Selection& selection,
                    const Options& options, Result& result);

/// The period and waveforms of an orbit from the fallback.
void describe_orbit(StockTransient& transient, const SampledOrbit& orbit, bool driven,
                    const Selection& selection, const Options& options, Result& result);

}  // namespace ngpss
