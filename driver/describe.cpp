#include "driver/describe.hpp"

#include <fmt/core.h>

#include "driver/floquet/multiplier_errors.hpp"
#include "driver/noise/deck_noise.hpp"
#include "driver/output/digits.hpp"
#include "driver/output/measure.hpp"
#include "ngspice-bridge/spice_circuit.hpp"
#include "support/activity.hpp"

namespace ngpss {
namespace {

// Where all is smooth, two meshes' waveforms differ by 15 times the finer one's error. This share
// of that difference guards against a number on which they agree by chance.
constexpr double smooth_error_share = 0.25;

PeriodErrors errors_of(const SpiceCircuit& circuit, const Orbit& orbit) {
    // Two meshes often share the error at a kink, and always that of a line's sections.
    const double share = circuit.has_kinks() || !circuit.lines().empty()
                             ? 1
                             : std::min(1.0, smooth_error_share * orbit.discount);
    const double error = std::max(share * orbit.waveform_error, orbit.cycle.gap);
    return {orbit.coarse.waveforms.get(), error,
            std::max(error, share * orbit.source_current_error)};
}

PeriodErrors errors_of(const SampledOrbit& orbit) {
    const double error = std::max(orbit.errors.waveforms, orbit.estimated_error);
    return {nullptr, error, std::max(error, orbit.errors.source_currents)};
}

void add_multipliers(MeshRefiner& meshes, Result& result) {
    RefinedMultipliers multipliers = refine_multipliers(meshes);
    result.floquet = std::move(multipliers.report);
    if (multipliers.unmet_error > 0)
        result.warnings.push_back(fmt::format(
            "the Floquet multipliers are known only to {:.1g}; a smaller --accuracy goes further",
            rounded_up(multipliers.unmet_error)));
}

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
    MeshRefiner meshes(circuit, orbit, options.solver);
    add_multipliers(meshes, result);
    const double zero_s =
        measure({circuit.unknowns(), *orbit.cycle.waveforms, flow.shot.origin_s, flow.shot.driven},
                errors_of(circuit, orbit), circuit.sources(), selection, result);
    add_sensitivities(circuit, found, meshes, options, zero_s, result);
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
            errors_of(orbit), transient.sources(), selection, result);
}

}  // namespace ngpss
