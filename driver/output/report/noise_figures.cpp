#include "driver/output/report/noise_figures.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <fmt/format.h>

#include "driver/output/report/schematic.hpp"
#include "driver/output/summary.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

constexpr std::size_t max_devices = 20;
constexpr std::size_t max_curves = 7;  // As many as a plot has colours for.
constexpr std::size_t max_mechanisms = 3;
constexpr double min_mechanism_share = 0.005;  // Of its device's.
constexpr double same_offset = 1e-6;

std::string offset_text(double hz) {
    std::string text = engineering(hz, "Hz", 4);
    const std::size_t space = text.find(' ');
    const std::size_t point = text.find('.');
    if (point > space || text.find('e') < space)
        return text;
    const std::size_t last = text.find_last_not_of('0', space - 1);
    return text.substr(0, last == point ? last : last + 1) + text.substr(space);
}

std::string band_text(const Band& band) {
    return fmt::format("{} to {}", offset_text(band.from_hz), offset_text(band.to_hz));
}

std::string percent(Estimate share) {
    return earned_decimals({100 * share.value, 100 * share.error}, 1) + " %";
}

// The spots, and then each decade of the curve.
Json markers_of(const PhaseNoise& noise) {
    Json markers = Json::array();
    const auto add = [&](const Spot& spot, bool is_spot) {
        if (std::ranges::none_of(markers, [&](const Json& it) {
                return std::abs(it["x"].get<double>() / spot.offset_hz - 1) < same_offset;
            }))
            markers.push_back({{"x", spot.offset_hz},
                               {"y", spot.dbc_hz},
                               {"place", offset_text(spot.offset_hz)},
                               {"text", earned_decimals({spot.dbc_hz, spot.error_db}, 1)},
                               {"is_spot", is_spot}});
    };
    add({noise.spot_hz, noise.spot_dbc_hz, noise.spot_error_db}, true);
    for (const Spot& spot : noise.spots)
        add(spot, true);
    for (std::size_t k = 0; k < std::min(noise.offsets_hz.size(), noise.errors_db.size()); ++k)
        if (const double decade = std::log10(noise.offsets_hz[k]);
            std::abs(decade - std::round(decade)) < same_offset)
            add({noise.offsets_hz[k], noise.dbc_hz[k], noise.errors_db[k]}, false);
    return markers;
}

Json jitter_rows(const PhaseNoise& noise) {
    constexpr double degrees = 180 / std::numbers::pi;
    const Jitter& it = noise.jitter;
    Json rows = Json::array();
    const auto add = [&](const std::string& label, const std::string& text) {
        rows.push_back(Json::array({label, text}));
    };
    add("RMS, " + band_text(it.band), earned({it.rms_s, it.rms_error_s}, "s", 3));
    add("The same, as phase",
        earned_plain({degrees * it.rms_rad, degrees * it.rms_error_rad}, 3) + " deg");
    add("Period", earned({it.period_s, it.period_error_s}, "s", 3));
    add("Cycle to cycle", earned({it.cycle_to_cycle_s, it.cycle_to_cycle_error_s}, "s", 3));
    add(fmt::format("Over {} cycles", it.cycles),
        earned({it.k_cycle_s, it.k_cycle_error_s}, "s", 3));
    add("Linewidth", earned({noise.linewidth_hz, noise.linewidth_error_hz}, "Hz", 3));
    if (noise.flicker_corner_hz)
        add("Flicker corner",
            earned({*noise.flicker_corner_hz, noise.flicker_corner_error_hz}, "Hz", 3));
    return rows;
}

std::vector<double> curve_of(const NoisyDevice& device, const PhaseNoise& noise) {
    std::vector<double> curve(noise.offsets_hz.size());
    for (const std::size_t source : device.sources)
        for (std::size_t k = 0; k < noise.contributors[source].dbc_hz.size(); ++k)
            curve[k] += std::pow(10.0, noise.contributors[source].dbc_hz[k] / 10);
    for (double& level : curve)
        level = 10 * std::log10(level);
    return curve;
}

Json json_of(const NoiseShare& it) {
    return {{"name", it.name}, {"share", it.share.value}, {"text", percent(it.share)}};
}

std::string mechanisms_text(const NoisyDevice& device) {
    if (device.mechanisms.size() == 1)
        return device.mechanisms.front().name;
    std::vector<std::string> parts;
    for (const NoiseShare& it : device.mechanisms)
        if (parts.size() < max_mechanisms &&
            it.share.value >= min_mechanism_share * device.share.value)
            parts.push_back(it.name + " " + percent(it.share));
    return fmt::format("{}", fmt::join(parts, ", "));
}

template <typename Share>
void add_the_rest(const std::vector<Share>& all, Json& list) {
    NoiseShare rest{fmt::format("{} others", all.size() - list.size()), {}};
    for (std::size_t k = list.size(); k < all.size(); ++k)
        rest.share = {rest.share.value + all[k].share.value, rest.share.error + all[k].share.error};
    if (all.size() > list.size())
        list.push_back(json_of(rest));
}

}  // namespace

void add_noise_headline(const PhaseNoise& noise, Json& headline) {
    headline.push_back(
        Json::array({"Phase noise at " + offset_text(noise.spot_hz),
                     earned_decimals({noise.spot_dbc_hz, noise.spot_error_db}, 2) + " dBc/Hz",
                     missing_noise_caveat(noise)}));
    headline.push_back(
        Json::array({"Jitter, " + band_text(noise.jitter.band),
                     earned({noise.jitter.rms_s, noise.jitter.rms_error_s}, "s", 3)}));
    if (noise.figure_of_merit_db)
        headline.push_back(Json::array(
            {"Figure of merit",
             earned_decimals({*noise.figure_of_merit_db, noise.figure_of_merit_error_db}, 1) +
                 " dB"}));
}

Json phase_noise_figures(const PhaseNoise& noise, double frequency_error) {
    return {{"carrier", earned({noise.carrier_hz, frequency_error * noise.carrier_hz}, "Hz", 6)},
            {"markers", markers_of(noise)},
            {"jitter", jitter_rows(noise)}};
}

Json contributor_figures(const Result& result) {
    std::vector<NoiseSourceShare> sources;
    if (result.noise)
        for (const NoiseContributor& it : result.noise->contributors)
            sources.push_back({it.instance, it.mechanism, {it.share, it.share_error}});
    else if (result.driven_noise)
        for (const SpectrumPart& it : result.driven_noise->contributors)
            sources.push_back({it.instance, it.mechanism, {it.share, 0}});
    if (sources.empty())
        return nullptr;

    const std::vector<NoisyDevice> devices = by_device(sources);
    Json json{{"devices", Json::array()}, {"blocks", Json::array()}};
    for (std::size_t k = 0; k < std::min(max_devices, devices.size()); ++k) {
        Json entry = json_of(devices[k]);
        entry["mechanisms"] = mechanisms_text(devices[k]);
        entry["instance"] = sources[devices[k].sources.front()].instance;
        if (result.noise && k < max_curves)
            entry["dbc_hz"] = curve_of(devices[k], *result.noise);
        json["devices"].push_back(std::move(entry));
    }
    add_the_rest(devices, json["devices"]);
    const std::vector<NoiseShare> blocks = by_block(devices);
    for (std::size_t k = 0; k < std::min(max_devices, blocks.size()); ++k)
        json["blocks"].push_back(json_of(blocks[k]));
    add_the_rest(blocks, json["blocks"]);
    return json;
}

}  // namespace ngpss
