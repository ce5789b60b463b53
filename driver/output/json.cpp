#include "driver/output/json.hpp"

#include <numbers>

#include <nlohmann/json.hpp>

namespace ngpss {
namespace {

using Json = nlohmann::ordered_json;

constexpr int format_version = 1;

Json pair_of(std::complex<double> value) {
    return Json::array({value.real(), value.imag()});
}

Json pairs_of(const std::vector<std::complex<double>>& values) {
    Json list = Json::array();
    for (const std::complex<double> value : values)
        list.push_back(pair_of(value));
    return list;
}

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
    return json;
}

Json json_of(const Signal& signal) {
    Json harmonics = Json::array();
    for (const std::complex<double> phasor : signal.harmonics)
        harmonics.push_back({{"amplitude", std::abs(phasor)},
                             {"phase_deg", std::arg(phasor) * 180 / std::numbers::pi}});
    return {{"mean", signal.mean},
            {"min", signal.min},
            {"max", signal.max},
            {"thd", signal.distortion()},
            {"harmonics", std::move(harmonics)}};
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

void add_steady_state(const Result& result, Json& json) {
    json["source_current_error"] = result.source_current_error;
    json["output"] = result.output;
    json["supply_power_w"] = result.supply_power_w();
    json["source_power_w"] = Json::object();
    for (const SourcePower& source : result.power)
        json["source_power_w"][source.name] = source.delivered_w;
    // Appended directly: an ordered object looks a key up by walking all the others.
    Json::object_t signals;
    for (const Signal& signal : result.signals)
        signals.emplace_back(signal.name, json_of(signal));
    json["signals"] = std::move(signals);
}

}  // namespace

std::string to_json(const Result& result) {
    Json json{{"format_version", format_version},
              {"status", name_of(result.status)},
              {"message", result.message},
              {"warnings", result.warnings},
              {"deck", result.deck},
              {"title", result.title}};
    if (result.mode) {
        json["mode"] = result.mode == Mode::driven ? "driven" : "autonomous";
        json["method"] = result.fallback_reason.empty() ? "shooting" : "fallback";
    }
    if (!result.fallback_reason.empty())
        json["fallback_reason"] = result.fallback_reason;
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
        json["newton"].push_back(
            {{"residual", it.residual}, {"frequency_hz", it.frequency_hz}, {"steps", it.steps}});
    json["abandoned_iterations"] = result.abandoned_iterations;
    for (const UnstableOrbit& orbit : result.unstable_orbits)
        json["unstable_orbits"].push_back(
            {{"frequency_hz", orbit.frequency_hz}, {"multiplier", pair_of(orbit.multiplier)}});
    if (result.floquet)
        json["floquet"] = json_of(*result.floquet);
    if (result.check)
        json["check"] = json_of(*result.check);
    if (result.status == Status::converged)
        add_steady_state(result, json);
    return json.dump(1, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace ngpss
