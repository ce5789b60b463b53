#include "driver/output/json_parts.hpp"

namespace ngpss {
namespace {

Json gains_of(const SourceTransfer& transfer) {
    Json json = Json::object();
    for (const Sideband& sideband : transfer.sidebands)
        json[std::to_string(sideband.k)] = pairs_of(sideband.gains);
    return json;
}

Json errors_of(const SourceTransfer& transfer) {
    Json json = Json::object();
    for (const Sideband& sideband : transfer.sidebands)
        json[std::to_string(sideband.k)] = sideband.errors;
    return json;
}

Json pac_json(const Transfers& pac) {
    const SourceTransfer& transfer = pac.sources.front();
    return {{"source", transfer.source},
            {"output", pac.output},
            {"estimated_error", pac.estimated_error},
            {"input_hz", pac.frequencies_hz},
            {"sidebands", gains_of(transfer)},
            {"errors", errors_of(transfer)}};
}

Json pxf_json(const Transfers& pxf) {
    Json json{{"output", pxf.output},
              {"estimated_error", pxf.estimated_error},
              {"output_hz", pxf.frequencies_hz},
              {"sources", Json::object()},
              {"errors", Json::object()}};
    for (const SourceTransfer& transfer : pxf.sources) {
        json["sources"][transfer.source] = gains_of(transfer);
        json["errors"][transfer.source] = errors_of(transfer);
    }
    return json;
}

void add_spectrum(const NoiseSpectrum& spectrum, Json& json) {
    json["v2_per_hz"] = spectrum.v2_per_hz;
    json["errors_db"] = spectrum.errors_db;
    Json& list = json["contributors"] = Json::array();
    for (const SpectrumPart& part : spectrum.contributors) {
        list.push_back(
            {{"instance", part.instance}, {"mechanism", part.mechanism}, {"share", part.share}});
        if (list.size() <= max_contributor_curves)
            list.back()["v2_per_hz"] = part.v2_per_hz;
    }
}

Json json_of(const SampledNoise& sampled) {
    Json json{{"times_s", sampled.times_s},
              {"rms_v", sampled.rms_v},
              {"rms_error_v", sampled.rms_error_v},
              {"band_hz", {sampled.white_from_hz, sampled.to_hz}},
              {"flicker_from_hz", sampled.from_hz}};
    if (const std::optional<EdgeJitter>& edge = sampled.edge)
        json.update({{"edge", edge->is_rising ? "rise" : "fall"},
                     {"level", edge->level},
                     {"slope_per_s", edge->slope_per_s},
                     {"carrier_hz", edge->carrier_hz},
                     {"jitter_s", edge->jitter_s},
                     {"jitter_error_s", edge->jitter_error_s},
                     {"dbc_hz", edge->dbc_hz}});
    add_spectrum(sampled, json);
    return json;
}

Json json_of(const DrivenNoise& noise) {
    Json json{{"output", noise.output},
              {"estimated_error_db", noise.estimated_error_db},
              {"missing", noise.missing},
              {"spot_hz", noise.spot_hz},
              {"spot_v2_per_hz", noise.spot_v2_per_hz},
              {"spot_error_db", noise.spot_error_db},
              {"sideband_shares", Json::object()},
              {"frequencies_hz", noise.frequencies_hz}};
    for (const auto& [k, share] : noise.sidebands)
        json["sideband_shares"][std::to_string(k)] = share;
    add_spectrum(noise, json);
    if (const std::optional<InputNoise>& input = noise.input)
        json.update({{"input", input->source},
                     {"input_sideband", input->sideband},
                     {input->is_voltage ? "input_v2_per_hz" : "input_a2_per_hz", input->density},
                     {"input_errors_db", input->errors_db}});
    if (const std::optional<NoiseFigure>& figure = noise.figure)
        json.update({{"input_resistor", figure->resistor},
                     {"input_sideband", figure->sideband},
                     {"noise_figure_ssb_db", figure->ssb_db},
                     {"noise_figure_dsb_db", figure->dsb_db},
                     {"noise_figure_errors_db", figure->errors_db}});
    if (noise.sampled)
        json["sampled"] = json_of(*noise.sampled);
    return json;
}

void add_margin(const std::optional<Margin>& margin, const std::string& name,
                const std::string& unit, Json& json) {
    json[name + "_" + unit] = margin ? Json(margin->value) : Json();
    if (margin)
        json.update({{name + "_error_" + unit, margin->error},
                     {name + "_at_hz", margin->at_hz},
                     {name + "_at_error_hz", margin->at_error_hz}});
}

Json json_of(const LoopGain& loop) {
    Json json{{"source", loop.source},
              {"sent", loop.sent},
              {"returned", loop.returned},
              {"estimated_error", loop.estimated_error}};
    add_margin(loop.phase_margin, "phase_margin", "deg", json);
    add_margin(loop.gain_margin, "gain_margin", "db", json);
    json.update({{"frequencies_hz", loop.frequencies_hz},
                 {"gain", pairs_of(loop.gains)},
                 {"errors", loop.errors}});
    return json;
}

void add_linearity(const Linearity& it, const std::string& name, Json& json) {
    const std::string unit = it.is_voltage ? "_v" : "_a";
    json[name + unit] = it.amplitude;
    json[name + "_error" + unit] = it.error;
    Json& details = json[name] = {{"source", it.source},
                                  {"output", it.output},
                                  {"input_hz", it.input_hz},
                                  {"output_hz", it.output_hz},
                                  {"gain", it.gain}};
    if (it.spacing_hz != 0)
        details["spacing_hz"] = it.spacing_hz;
    for (const auto& [amplitude, value] : it.sweep)
        details["sweep"].push_back({amplitude, value});
}

Json json_of(const Locking& lock) {
    return {{"source", lock.source},
            {"amplitude", lock.amplitude},
            {"harmonic", lock.harmonic},
            {"subharmonic", lock.subharmonic},
            {"from_hz", lock.from_hz},
            {"to_hz", lock.to_hz},
            {"width_hz", lock.to_hz - lock.from_hz},
            {"error_hz", lock.error_hz},
            {"ppv_width_hz", lock.ppv_width_hz},
            {"phases_deg", lock.phases_deg},
            {"frequencies_hz", lock.frequencies_hz}};
}

}  // namespace

void add_small_signal(const Result& result, Json& json) {
    if (result.pac)
        json["pac"] = pac_json(*result.pac);
    if (result.pxf)
        json["pxf"] = pxf_json(*result.pxf);
    if (result.driven_noise)
        json["pnoise"] = json_of(*result.driven_noise);
    if (result.loop_gain)
        json["loop_gain"] = json_of(*result.loop_gain);
    if (result.compression)
        add_linearity(*result.compression, "compression", json["linearity"]);
    if (result.ip3)
        add_linearity(*result.ip3, "ip3", json["linearity"]);
    if (result.locking)
        json["locking"] = json_of(*result.locking);
}

}  // namespace ngpss
