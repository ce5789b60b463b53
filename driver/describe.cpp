#include "driver/describe.hpp"

#include <fmt/core.h>

#include "driver/noise/deck_noise.hpp"
#include "driver/output/measure.hpp"
#include "ngspice-bridge/spice_circuit.hpp"
#include "support/activity.hpp"

namespace ngpss {
namespace {

void record(const Orbit& orbit, Result& result) {
    result.period_s = orbit.period_s();
    result.estimated_error = orbit.estimated_error;
    result.waveform_error = orbit.waveform_error;
    result.source_current_error = orbit.source_current_error;
}

}  // namespace

void describe_orbit(SpiceCircuit& circuit, const SteadyState& found, const Selection& selection,
                    const Options& options, Result& result) {
    const Orbit& orbit = found.orbit;
    const Flow& flow = orbit.flow();
    const Doing measuring(Activity::output);
    record(orbit, result);
    if (orbit.estimated_error > options.solver.accuracy)
        result.warnings.push_back(
            fmt::format("a node with no capacitance has sharp edges, whose extremes are known only "
                        "to {:.1e}; all else meets --accuracy",
                        orbit.waveform_error));
    result.floquet = full_report(found.floquet, orbit.cycle);
    const double zero_s =
        measure({circuit.unknowns(), *orbit.cycle.waveforms, flow.shot.origin_s, flow.shot.driven},
                circuit.sources(), selection, result);
    add_sensitivities(circuit, found, options, zero_s, result);
}

void describe_orbit(StockTransient& transient, const SampledOrbit& orbit, bool driven,
                    const Selection& selection, const Options& options, Result& result) {
    result.period_s = orbit.period_s;
    result.estimated_error = orbit.estimated_error;
    result.waveform_error = orbit.errors.waveforms;
    result.source_current_error = orbit.errors.source_currents;
    if (orbit.estimated_error > options.solver.accuracy)
        result.warnings.push_back(
            fmt::format("the fallback reached an error of {:.1e}, not --accuracy {:g}; a larger "
                        "--max-steps goes further",
                        orbit.estimated_error, options.solver.accuracy));
    measure({transient.unknowns(), Waveforms(orbit.samples), orbit.origin_s, driven},
            transient.sources(), selection, result);
}

}  // namespace ngpss
