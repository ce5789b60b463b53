#include "driver/output/report/figures.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <fmt/format.h>

#include "driver/output/report/noise_figures.hpp"
#include "support/digits.hpp"
#include "support/units.hpp"
#include "support/words.hpp"

namespace ngpss {
namespace {

constexpr std::size_t max_harmonics = 20;
constexpr std::size_t max_rows = 100;
// A source that gives less than this share of the power is a control, and no supply.
constexpr double max_control_share = 0.01;

using Cells = std::vector<std::string>;

const char* unit_of(const Signal& signal) {
    return signal.is_voltage() ? "V" : "A";
}

std::string percent(double share, double error) {
    return earned_plain({100 * share, 100 * error}, 3) + " %";
}

Estimate frequency_of(const Result& result, std::size_t harmonic) {
    const double hz = static_cast<double>(harmonic) / result.period_s.value_or(1);
    return {hz, result.mode == Mode::driven ? 0 : result.estimated_error * hz};
}

std::string swing_text(const Signal& it) {
    return earned({it.max - it.min, it.max_error + it.min_error}, unit_of(it), 4);
}

std::string gain_text(const SourceGain& gain) {
    return earned({gain.hz_per_unit, gain.error_hz_per_unit}, gain.is_voltage ? "Hz/V" : "Hz/A", 4,
                  min_gain_digits);
}

double watts_of(const Result& result, const SourceGain& gain) {
    const auto found = std::ranges::find(result.power, gain.name, &SourcePower::name);
    return found == result.power.end() ? 0 : std::abs(found->delivered_w);
}

bool is_named_like_control(const std::string& name) {
    return contains(name, "tun") || contains(name, "ctrl") || contains(name, "ctl") ||
           contains(name, "cont") || is_one_of(name, {"vt", "vc"});
}

// The voltage that is named like a control, or else the strongest that gives no power.
const SourceGain* control_of(const Result& result) {
    const SourceGain* best = nullptr;
    const auto merit = [](const SourceGain& it) {
        return std::pair(is_named_like_control(it.name), std::abs(it.hz_per_unit));
    };
    for (const SourceGain& it : result.source_gains) {
        const bool may_control =
            is_named_like_control(it.name) ||
            (watts_of(result, it) <= max_control_share * std::abs(result.supply_power_w()) &&
             std::abs(it.hz_per_unit) > it.error_hz_per_unit);
        if (it.is_voltage && may_control && (best == nullptr || merit(it) > merit(*best)))
            best = &it;
    }
    return best;
}

void add_gains(const Result& result, Json& headline) {
    const SourceGain* control = control_of(result);
    const SourceGain* supply = nullptr;
    for (const SourceGain& it : result.source_gains)
        if (it.is_voltage && &it != control &&
            watts_of(result, it) > (supply != nullptr ? watts_of(result, *supply) : 0))
            supply = &it;
    if (control != nullptr)
        headline.push_back(Cells{"Kvco, of " + control->name, gain_text(*control)});
    if (supply != nullptr)
        headline.push_back(Cells{"Pushing, of " + supply->name, gain_text(*supply)});
}

Json headline(const Result& result) {
    Json figures = Json::array();
    const Signal* output = result.find_signal(result.output);
    if (output == nullptr)
        return figures;
    figures.push_back(Cells{"Frequency", earned(frequency_of(result, 1), "Hz", 9)});
    if (result.noise)
        add_noise_headline(*result.noise, figures);
    add_gains(result, figures);
    figures.push_back(Cells{"Swing of " + output->name, swing_text(*output)});
    if (std::isfinite(output->distortion_error))
        figures.push_back(Cells{"THD", percent(output->distortion(), output->distortion_error)});
    figures.push_back(Cells{
        "Supply power", earned({result.supply_power_w(), result.supply_power_error_w}, "W", 4)});
    if (const std::optional<Efficiency>& it = result.efficiency)
        figures.push_back(Cells{"Efficiency", percent(it->ratio, it->ratio_error)});
    return figures;
}

Json conditions(const Result& result) {
    Cells parts;
    if (result.temperature_c)
        parts.push_back(fmt::format("Temperature {:.6g} \u00b0C",
                                    std::round(1e6 * *result.temperature_c) / 1e6));
    if (result.has_orbit()) {
        parts.push_back("Output " + result.output);
        parts.push_back(fmt::format("Estimated error {:.2g} ppm", 1e6 * result.estimated_error));
    }
    return parts;
}

// Of an amplitude that errs so, on its longer side.
double error_db(Estimate peak) {
    return -20 * std::log10(1 - peak.error / peak.value);
}

Cells harmonic_cells(const Result& result, const Signal& signal, std::size_t k) {
    const Estimate peak{std::abs(signal.harmonics[k]), signal.harmonic_errors[k]};
    const Estimate first{std::abs(signal.harmonics[0]), signal.harmonic_errors[0]};
    Cells cells{std::to_string(k + 1),
                earned(frequency_of(result, k + 1), "Hz", 6),
                earned(peak, unit_of(signal), 4),
                "",
                "",
                ""};
    if (peak.is_below_error())
        return cells;
    const double watts = peak.value * peak.value / 2 *
                         (signal.is_voltage() ? 1 / result.impedance_ohm : result.impedance_ohm);
    cells[3] = earned_decimals({10 * std::log10(watts) + 30, error_db(peak)}, 1);
    if (!first.is_below_error())
        cells[4] = earned_decimals({20 * std::log10(peak.value / first.value),
                                    k == 0 ? 0 : error_db(peak) + error_db(first)},
                                   1);
    cells[5] = earned_decimals({std::arg(signal.harmonics[k]) * 180 / std::numbers::pi,
                                phase_error_deg(peak.value, peak.error)},
                               1);
    return cells;
}

Json figures_of(const Result& result, const Signal& it) {
    const auto level = [&](double value, double error) {
        return earned({value, error}, unit_of(it), 4);
    };
    Cells levels{
        it.name, swing_text(it), level(it.mean, it.mean_error), level(it.rms, it.rms_error), "", "",
        ""};
    if (const std::optional<Edges>& edges = it.edges) {
        levels[4] = percent(edges->duty, edges->duty_error);
        levels[5] = earned({edges->rise_s, edges->rise_error_s}, "s", 3);
        levels[6] = earned({edges->fall_s, edges->fall_error_s}, "s", 3);
    }
    Json harmonics = Json::array();
    for (std::size_t k = 0; k < std::min(max_harmonics, it.harmonic_errors.size()); ++k)
        harmonics.push_back(harmonic_cells(result, it, k));
    return {{"levels", levels}, {"harmonics", std::move(harmonics)}};
}

Json source_rows(const Result& result) {
    Json rows = Json::array();
    for (std::size_t k = 0; k < std::min(max_rows, result.power.size()); ++k) {
        const SourcePower& it = result.power[k];
        const auto gain = std::ranges::find(result.source_gains, it.name, &SourceGain::name);
        rows.push_back(Cells{it.name, earned({it.delivered_w, it.error_w}, "W", 4),
                             gain != result.source_gains.end() ? gain_text(*gain) : ""});
    }
    return rows;
}

Json measurement_rows(const Result& result) {
    Json rows = Json::array();
    for (const Measurement& it : result.measurements)
        rows.push_back(Cells{it.name, it.unit.empty() ? earned_plain({it.value, it.error}, 6)
                                                      : earned({it.value, it.error}, it.unit, 6)});
    for (const DevicePower& it : result.device_power)
        rows.push_back(Cells{"Power in " + it.name, earned({it.absorbed_w, it.error_w}, "W", 4)});
    for (const SkippedMeasurement& it : result.skipped_measurements)
        rows.push_back(Cells{it.name, "skipped: " + it.reason});
    return rows;
}

// An unstable orbit has no settling time, and no errors.
std::string settling(const Result& result) {
    if (!result.floquet || !result.floquet->settling_time_s)
        return "";
    const FloquetReport& floquet = *result.floquet;
    const Estimate slowest{std::abs(floquet.slowest_multiplier), floquet.slowest_multiplier_error};
    const std::string text = fmt::format("The slowest multiplier is {}", earned_plain(slowest, 6));
    if (slowest.is_below_error())
        return text + ".";
    return fmt::format(
        "{}, and its time constant is {}.", text,
        earned({floquet.settling_time_s.value_or(0), floquet.settling_time_error_s}, "s", 3));
}

}  // namespace

std::string figures_json(const Result& result, const std::vector<std::string>& signals) {
    Json json{{"headline", headline(result)},
              {"conditions", conditions(result)},
              {"settling", settling(result)},
              {"sources", source_rows(result)},
              {"measurements", measurement_rows(result)},
              {"contributors", contributor_figures(result)},
              {"signals", Json::object()}};
    if (result.noise)
        json["noise"] = phase_noise_figures(*result.noise, result.estimated_error);
    for (const std::string& name : signals)
        if (const Signal* signal = result.find_signal(name))
            json["signals"][name] = figures_of(result, *signal);
    return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace ngpss
