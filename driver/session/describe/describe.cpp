#include "driver/session/describe/describe.hpp"

#include "driver/analyses/check/check.hpp"
#include "driver/analyses/floquet/floquet.hpp"
#include "driver/session/signals/measure.hpp"
#include "driver/session/signals/thinning.hpp"
#include "support/digits.hpp"
#include "support/process/profiler.hpp"

namespace ngpss {
namespace {

// Where all is smooth, two meshes' waveforms differ by 15 times the finer one's error. This share
// of that difference guards against a number on which they agree by chance.
constexpr double smooth_error_share = 0.25;

void record(double period_s, const OrbitErrors& errors, Result& result) {
    result.period_s = period_s;
    result.estimated_error = errors.overall;
    result.waveform_error = errors.waveforms;
    result.source_current_error = errors.source_currents;
}

}  // namespace

void describe_search(const SearchLog& log, const std::vector<Unknown>& unknowns, Result& result) {
    result.newton = log.newton;
    result.abandoned_iterations = log.abandoned_iterations;
    result.unstable_orbits = log.unstable_orbits;
    result.is_warm_start = log.is_warm_start;
    result.warnings.insert(result.warnings.end(), log.warnings.begin(), log.warnings.end());

    Dataset& data = result.stabilisation = {};
    std::vector<int> shown;
    for (int k = 0; k < std::ssize(unknowns) && log.transient.size() > 0; ++k)
        if (!unknowns[k].internal) {
            shown.push_back(k);
            data.names.push_back(unknowns[k].name);
        }
    const int count = log.transient.size();
    const auto stride = static_cast<int>(thinning_stride(count, shown.size()));
    data.values.reserve((count / stride + 1) * shown.size());
    for (int point = (count - 1) % stride; point < count && count > 0; point += stride) {
        data.axis.push_back(log.transient.time_s(point));
        for (const int k : shown)
            data.values.push_back(log.transient.value(point, k));
    }
}

double describe_signals(const SpiceCircuit& circuit, const Orbit& orbit, const Selection& selection,
                        Result& result) {
    const ProfileScope profile(Activity::output);
    const IntegratedPeriod& period = *orbit.period;
    const OrbitErrors& errors = orbit.errors;
    record(period.period_s, errors, result);
    // Two meshes often share the error at a kink, and always that of a line's sections.
    const double share = circuit.has_kinks() || !circuit.lines().empty()
                             ? 1
                             : std::min(1.0, smooth_error_share * errors.richardson_factor);
    const double floor = std::max(share * errors.waveforms, orbit.periodicity_defect);
    return measure({circuit.unknowns(), circuit.sources(), period.origin_s, period.driven, period,
                    *orbit.coarse.period, floor, std::max(floor, share * errors.source_currents)},
                   selection, result);
}

double describe_orbit(const SpiceCircuit& circuit, const Orbit& orbit, MeshRefiner& meshes,
                      const Selection& selection, Result& result) {
    const ProfileScope profile(Activity::output);
    const double zero_s = describe_signals(circuit, orbit, selection, result);
    const OrbitErrors& errors = orbit.errors;
    if (!orbit.shortfall.empty())
        result.warnings.push_back(fmt::format("the error is {:.1e}, not the usual {:g}: {}",
                                              errors.overall, meshes.options().accuracy,
                                              orbit.shortfall));
    else if (errors.overall > meshes.options().accuracy &&
             std::ranges::any_of(circuit.lines(),
                                 [](const DelayLine& it) { return it.losses.has_value(); }))
        result.warnings.push_back(fmt::format(
            "the edges on a lossy line are too sharp for --accuracy, and known only to {:.1e}",
            errors.waveforms));
    else if (errors.overall > meshes.options().accuracy)
        result.warnings.push_back(
            fmt::format("a node with no capacitance has sharp edges, whose extremes are known only "
                        "to {:.1e}; all else meets --accuracy",
                        errors.waveforms));

    const RefinedMultipliers multipliers = refine_multipliers(meshes);
    result.floquet = multipliers.report;
    if (multipliers.unmet_error > 0)
        result.warnings.push_back(fmt::format(
            "the Floquet multipliers are known only to {:.1g}; a smaller --accuracy goes further",
            rounded_up(multipliers.unmet_error)));
    return zero_s;
}

void describe_unstable_orbit(const Circuit& circuit, const Orbit& orbit, Result& result) {
    if (orbit.coarse.period)
        record(orbit.period->period_s, orbit.errors, result);
    result.floquet = floquet_report(circuit, orbit);
}

void describe_orbit(StockTransient& transient, const SampledOrbit& orbit,
                    const Selection& selection, double accuracy, Result& result) {
    const OrbitErrors& errors = orbit.errors;
    record(orbit.period_s, errors, result);
    if (errors.overall > accuracy)
        result.warnings.push_back(
            fmt::format("the fallback reached an error of {:.1e}, not --accuracy {:g}; a larger "
                        "--max-steps goes further",
                        errors.overall, accuracy));
    const double floor = std::max(errors.waveforms, errors.overall);
    measure({transient.unknowns(), transient.sources(), orbit.origin_s, result.mode == Mode::driven,
             orbit.samples, orbit.coarse, floor, std::max(floor, errors.source_currents)},
            selection, result);
    // The orbit is that transient, which has been seen to stay on it.
    Verification& verification = result.verification.emplace();
    verification.passed = true;
    verification.deviation = verification.transient_error = orbit.unsettled;
}

std::vector<CheckReport::Device> describe_devices(SpiceCircuit& circuit, const Orbit& orbit) {
    std::vector<CheckReport::Device> devices;
    for (const auto& [name, kind, worst, is_corrected] :
         circuit.check_devices(check_points(orbit))) {
        devices.push_back({name, kind, {}, is_corrected});
        if (worst.error > 0)
            devices.back().worst = {circuit.unknowns()[worst.row].name,
                                    circuit.unknowns()[worst.column].name, worst.error};
    }
    std::ranges::stable_sort(devices, std::greater{},
                             [](const CheckReport::Device& it) { return it.worst.error; });
    return devices;
}

}  // namespace ngpss
