#include "driver/output/json.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "driver/output/json_parts.hpp"
#include "support/digits.hpp"

namespace ngpss {
namespace {

Json json_of(const FloquetReport& floquet) {
    Json json{{"multipliers", pairs_of(floquet.multipliers)},
              {"exponents_per_s", pairs_of(floquet.exponents_per_s)},
              {"stable", floquet.stable},
              {"slowest_multiplier", pair_of(floquet.slowest_multiplier)},
              {"slowest_signals", floquet.slowest_signals}};
    if (floquet.settling_time_s)
        json["settling_time_s"] = *floquet.settling_time_s;
    if (floquet.phase_multiplier) {
        json["phase_multiplier"] = pair_of(*floquet.phase_multiplier);
        json["phase_multiplier_error"] = std::abs(*floquet.phase_multiplier - 1.0);
    }
    if (floquet.slowest_multiplier_error > 0) {
        json["multiplier_errors"] = floquet.multiplier_errors;
        json["exponent_errors_per_s"] = floquet.exponent_errors_per_s;
        json["slowest_multiplier_error"] = floquet.slowest_multiplier_error;
        if (floquet.settling_time_s)
            json["settling_time_error_s"] = floquet.settling_time_error_s;
    }
    return json;
}

Json json_of(const Signal& signal) {
    Json harmonics = Json::array();
    for (std::size_t k = 0; k < signal.harmonics.size(); ++k) {
        const std::complex<double> phasor = signal.harmonics[k];
        harmonics.push_back({{"amplitude", std::abs(phasor)},
                             {"phase_deg", std::arg(phasor) * 180 / std::numbers::pi}});
        if (k < signal.harmonic_errors.size()) {
            const double error = signal.harmonic_errors[k];
            harmonics.back()["amplitude_error"] = error;
            harmonics.back()["phase_error_deg"] = phase_error_deg(std::abs(phasor), error);
        }
    }
    Json json{{"mean", signal.mean},
              {"min", signal.min},
              {"max", signal.max},
              {"thd", signal.distortion()},
              {"mean_error", signal.mean_error},
              {"min_error", signal.min_error},
              {"max_error", signal.max_error},
              {"thd_error", signal.distortion_error},
              {"rms", signal.rms},
              {"rms_error", signal.rms_error}};
    if (const std::optional<Edges>& edges = signal.edges)
        json.update({{"duty", edges->duty},
                     {"rise_s", edges->rise_s},
                     {"fall_s", edges->fall_s},
                     {"duty_error", edges->duty_error},
                     {"rise_error_s", edges->rise_error_s},
                     {"fall_error_s", edges->fall_error_s}});
    json["harmonics"] = std::move(harmonics);
    return json;
}

Json json_of(const CheckReport::Entry& entry) {
    return {{"error", entry.error}, {"row", entry.row}, {"column", entry.column}};
}

Json json_of(const CheckReport& check) {
    Json json{{"passed", check.passed},
              {"monodromy", json_of(check.monodromy)},
              {"step_jacobian", json_of(check.step_jacobian)}};
    if (check.period_derivative)
        json["period_derivative"] = json_of(*check.period_derivative);
    json["devices"] = Json::array();
    for (const CheckReport::Device& device : check.devices)
        json["devices"].push_back({{"name", device.name},
                                   {"kind", device.kind},
                                   {"corrected", device.is_corrected},
                                   {"ngspice_jacobian", json_of(device.worst)}});
    return json;
}

Json json_of(const Verification& verification) {
    Json json{{"passed", verification.passed ? Json(*verification.passed) : Json()},
              {"deviation", verification.deviation ? Json(*verification.deviation) : Json()}};
    if (verification.deviation)
        json["transient_error"] = verification.transient_error;
    if (!verification.signal.empty())
        json["signal"] = verification.signal;
    if (!verification.reason.empty())
        json["reason"] = verification.reason;
    return json;
}

Json json_of(const PhaseNoise& noise) {
    const Jitter& jitter = noise.jitter;
    Json json{{"output", noise.output},
              {"harmonic", noise.harmonic},
              {"carrier_hz", noise.carrier_hz},
              {"diffusion_s", noise.diffusion_s},
              {"linewidth_hz", noise.linewidth_hz},
              {"estimated_error_db", noise.estimated_error_db},
              {"spot_hz", noise.spot_hz},
              {"spot_dbc_hz", noise.spot_dbc_hz},
              {"jitter",
               {{"period_s", jitter.period_s},
                {"cycle_to_cycle_s", jitter.cycle_to_cycle_s},
                {"cycles", jitter.cycles},
                {"k_cycle_s", jitter.k_cycle_s},
                {"band_hz", {jitter.band.from_hz, jitter.band.to_hz}},
                {"rms_s", jitter.rms_s},
                {"rms_rad", jitter.rms_rad},
                {"period_error_s", jitter.period_error_s},
                {"cycle_to_cycle_error_s", jitter.cycle_to_cycle_error_s},
                {"k_cycle_error_s", jitter.k_cycle_error_s},
                {"rms_error_s", jitter.rms_error_s},
                {"rms_error_rad", jitter.rms_error_rad}}},
              {"missing", noise.missing},
              {"offsets_hz", noise.offsets_hz},
              {"dbc_hz", noise.dbc_hz},
              {"ppv_dbc_hz", noise.ppv_dbc_hz},
              {"amplitude_dbc_hz", noise.amplitude_dbc_hz},
              {"upper_dbc_hz", noise.upper_dbc_hz},
              {"lower_dbc_hz", noise.lower_dbc_hz},
              {"correlation", pairs_of(noise.correlation)},
              {"diffusion_error_s", noise.diffusion_error_s},
              {"linewidth_error_hz", noise.linewidth_error_hz},
              {"spot_error_db", noise.spot_error_db},
              {"errors_db", noise.errors_db},
              {"ppv_errors_db", noise.ppv_errors_db},
              {"amplitude_errors_db", noise.amplitude_errors_db},
              {"upper_errors_db", noise.upper_errors_db},
              {"lower_errors_db", noise.lower_errors_db},
              {"correlation_errors", noise.correlation_errors}};
    for (const Spot& spot : noise.spots)
        json["spots"].push_back(
            {{"offset_hz", spot.offset_hz}, {"dbc_hz", spot.dbc_hz}, {"error_db", spot.error_db}});
    if (noise.flicker_corner_hz) {
        json["flicker_corner_hz"] = *noise.flicker_corner_hz;
        json["flicker_corner_error_hz"] = noise.flicker_corner_error_hz;
    }
    if (noise.figure_of_merit_db) {
        json["figure_of_merit_db"] = *noise.figure_of_merit_db;
        json["figure_of_merit_error_db"] = noise.figure_of_merit_error_db;
    }

    Json& list = json["contributors"] = Json::array();
    for (const NoiseContributor& it : noise.contributors) {
        list.push_back({{"instance", it.instance},
                        {"mechanism", it.mechanism},
                        {"share", it.share},
                        {"diffusion_s", it.diffusion_s},
                        {"share_error", it.share_error},
                        {"diffusion_error_s", it.diffusion_error_s},
                        {"error_db", it.error_db}});
        if (list.size() <= max_contributor_curves)
            list.back()["dbc_hz"] = it.dbc_hz;
    }
    return json;
}

void add_measurements(const Result& result, Json& json) {
    for (const DevicePower& device : result.device_power) {
        json["device_power_w"][device.name] = device.absorbed_w;
        json["device_power_error_w"][device.name] = device.error_w;
    }
    if (const std::optional<Efficiency>& it = result.efficiency)
        json.update({{"loads", it->loads},
                     {"efficiency", it->ratio},
                     {"efficiency_error", it->ratio_error},
                     {"load_power_w", it->load_w},
                     {"load_power_error_w", it->load_error_w},
                     {"input_power_w", it->input_w},
                     {"input_power_error_w", it->input_error_w}});
    if (result.measurements.empty() && result.skipped_measurements.empty())
        return;
    Json::object_t values;
    Json::object_t errors;
    Json::object_t units;
    Json::object_t skipped;
    for (const Measurement& it : result.measurements) {
        values.emplace_back(it.name, it.value);
        errors.emplace_back(it.name, it.error);
        units.emplace_back(it.name, it.unit);
    }
    for (const SkippedMeasurement& it : result.skipped_measurements)
        skipped.emplace_back(it.name, it.reason);
    json["measurements"] = std::move(values);
    json["measurement_errors"] = std::move(errors);
    json["measurement_units"] = std::move(units);
    json["skipped_measurements"] = std::move(skipped);
}

void add_steady_state(const Result& result, const std::vector<std::string>* names, Json& json) {
    json["warm_start"] = result.is_warm_start;
    for (const SourceGain& gain : result.source_gains) {
        const std::string unit = gain.is_voltage ? "hz_per_v" : "hz_per_a";
        json["gain_" + unit][gain.name] = gain.hz_per_unit;
        json["gain_error_" + unit][gain.name] = gain.error_hz_per_unit;
    }
    if (result.noise)
        json["pnoise"] = json_of(*result.noise);
    add_small_signal(result, json);
    json["source_current_error"] = result.source_current_error;
    json["output"] = result.output;
    json["supply_power_w"] = result.supply_power_w();
    json["supply_power_error_w"] = result.supply_power_error_w;
    json["source_power_w"] = Json::object();
    json["source_power_error_w"] = Json::object();
    for (const SourcePower& source : result.power) {
        json["source_power_w"][source.name] = source.delivered_w;
        json["source_power_error_w"][source.name] = source.error_w;
    }
    add_measurements(result, json);
    // Appended directly: an ordered object looks a key up by walking all the others.
    Json::object_t signals;
    for (const Signal& signal : result.signals)
        if (names == nullptr || std::ranges::count(*names, signal.name) > 0)
            signals.emplace_back(signal.name, json_of(signal));
    json["signals"] = std::move(signals);
}

std::string text_of(const Result& result, const std::vector<std::string>* names) {
    Json json{{"format_version", format_version},
              {"status", name_of(result.status)},
              {"message", result.message},
              {"warnings", result.warnings},
              {"deck", result.deck},
              {"title", result.title}};
    if (result.ngspice)
        json["ngspice"] = *result.ngspice;
    if (result.mode) {
        json["mode"] = result.mode == Mode::driven ? "driven" : "autonomous";
        json["method"] = result.fallback_reason.empty() ? "shooting" : "fallback";
    }
    if (!result.fallback_reason.empty())
        json["fallback_reason"] = result.fallback_reason;
    if (result.unknown_count > 0)
        json["unknowns"] = result.unknown_count;
    if (result.temperature_c)
        json["temperature_c"] = *result.temperature_c;
    if (result.period_s) {
        json["frequency_hz"] = 1 / *result.period_s;
        json["period_s"] = *result.period_s;
        json["estimated_error"] = result.estimated_error;
        json["waveform_error"] = result.waveform_error;
    }
    json["newton"] = Json::array();
    for (const NewtonIteration& it : result.newton)
        json["newton"].push_back({{"residual", it.residual},
                                  {"frequency_hz", it.frequency_hz},
                                  {"steps", it.steps},
                                  {"state_error", it.state_error}});
    json["abandoned_iterations"] = result.abandoned_iterations;
    for (const UnstableOrbit& orbit : result.unstable_orbits)
        json["unstable_orbits"].push_back(
            {{"frequency_hz", orbit.frequency_hz}, {"multiplier", pair_of(orbit.multiplier)}});
    if (result.floquet)
        json["floquet"] = json_of(*result.floquet);
    if (result.verification)
        json["verification"] = json_of(*result.verification);
    if (result.check)
        json["check"] = json_of(*result.check);
    if (result.is_provisional)
        json["provisional"] = true;
    if (!result.failed_analysis.empty())
        json["failed_analysis"] = result.failed_analysis;
    if (result.seed)
        json["seed"] = *result.seed;
    for (const auto& [name, value] : result.drawn)
        json["drawn"][name] = value;
    if (result.has_orbit())
        add_steady_state(result, names, json);
    return json.dump(1, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace

std::string to_json(const Result& result) {
    return text_of(result, nullptr);
}

std::string to_json(const Result& result, const std::vector<std::string>& names) {
    return text_of(result, &names);
}

void add_key(std::string& object, const std::string& key, const std::string& value) {
    object.erase(object.find_last_not_of(" \n", object.rfind('}') - 1) + 1);
    object += ",\n " + json_text(key) + ": " + value + "\n}\n";
}

std::string json_text(const std::string& text) {
    return Json(text).dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace ngpss
