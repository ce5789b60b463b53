#include "driver/output/summary.hpp"

#include <algorithm>
#include <numbers>

#include <fmt/format.h>

#include "driver/output/small_signal.hpp"
#include "driver/output/summary_row.hpp"
#include "support/digits.hpp"
#include "support/text.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

constexpr std::size_t max_harmonics = 7;
constexpr std::size_t max_heading_bytes = 24;
constexpr std::size_t max_devices = 10;
constexpr std::size_t max_missing = 4;

std::string frequency_rows(const Result& result) {
    const bool driven = result.mode == Mode::driven;
    const double period_s = result.period_s.value_or(1);
    const double share = driven ? 0 : result.estimated_error;
    return row("Frequency",
               fmt::format("{}  ({}, period {})",
                           earned({1 / period_s, share / period_s}, "Hz", driven ? 9 : 13),
                           driven ? "driven" : "autonomous",
                           earned({period_s, share * period_s}, "s", 6))) +
           row("Error", fmt::format("{:.2g} ppm of the {}, estimated", 1e6 * result.estimated_error,
                                    driven ? "waveforms" : "frequency"));
}

std::string verification_row(const Verification& verification) {
    if (!verification.passed.value_or(false))
        return row("Verification", "UNCHECKED: " + verification.reason);
    return row("Verification", fmt::format("ngspice's own transient stays on the orbit, to {:.0e}",
                                           verification.deviation.value_or(0)));
}

// Of a power that errs by this share of itself, on its longer side.
double error_db(double share) {
    return -10 * std::log10(1 - share);
}

std::string harmonic_row(const Result& result, const Signal& signal, std::size_t k) {
    const auto peak_of = [&](std::size_t index) {
        return Estimate{std::abs(signal.harmonics[index]), signal.harmonic_errors[index]};
    };
    const Estimate peak = peak_of(k);
    const Estimate fundamental = peak_of(0);
    const double hz = static_cast<double>(k + 1) / result.period_s.value_or(1);
    const double error_hz = result.mode == Mode::driven ? 0 : result.estimated_error * hz;
    const std::string text =
        fmt::format("{:>8} {:>13} {:>17}", k + 1, earned({hz, error_hz}, "Hz", 6),
                    earned(peak, signal.is_voltage() ? "V" : "A", 5));
    if (peak.is_below_error())
        return text + (peak.error > 0 ? "   below its error\n" : "\n");

    const double watts = peak.value * peak.value / 2 *
                         (signal.is_voltage() ? 1 / result.impedance_ohm : result.impedance_ohm);
    const auto db_off = [](Estimate it) { return 2 * error_db(it.error / it.value); };
    const std::string dbc = fundamental.is_below_error()
                                ? ""
                                : earned_decimals({20 * std::log10(peak.value / fundamental.value),
                                                   k == 0 ? 0 : db_off(peak) + db_off(fundamental)},
                                                  2);
    return text +
           fmt::format("{:>14} {:>10} {:>10} deg\n",
                       earned_decimals({10 * std::log10(watts) + 30, db_off(peak)}, 2), dbc,
                       earned_decimals({std::arg(signal.harmonics[k]) * 180 / std::numbers::pi,
                                        phase_error_deg(peak.value, peak.error)},
                                       1));
}

std::string signal_rows(const Result& result, const Signal& signal) {
    const auto level = [&](double value, double error) {
        return earned({value, error}, signal.is_voltage() ? "V" : "A", 5);
    };
    std::string text = row("Output", signal.name);
    text +=
        row("Swing",
            fmt::format("{} peak to peak, from {} to {}",
                        level(signal.max - signal.min, signal.max_error + signal.min_error),
                        level(signal.min, signal.min_error), level(signal.max, signal.max_error)));
    text += row("Mean", fmt::format("{}; RMS {}", level(signal.mean, signal.mean_error),
                                    level(signal.rms, signal.rms_error)));
    if (const std::optional<Edges>& edges = signal.edges)
        text += row("Edges",
                    fmt::format("duty {} %; 10-90% rise {}, fall {}",
                                earned_decimals({100 * edges->duty, 100 * edges->duty_error}, 2),
                                earned({edges->rise_s, edges->rise_error_s}, "s", 4),
                                earned({edges->fall_s, edges->fall_error_s}, "s", 4)));
    text += row(
        "THD", std::isfinite(signal.distortion_error)
                   ? fmt::format("{} %, over {} harmonics",
                                 earned_plain(
                                     {100 * signal.distortion(), 100 * signal.distortion_error}, 4),
                                 signal.harmonics.size())
                   : "none: the fundamental is below its error");
    text += fmt::format("\n{:>8}{:>14}{:>18}{:>14}{:>11}{:>15}\n", "Harmonic", "Frequency",
                        fmt::format(" Peak {}", shortened(signal.name, max_heading_bytes)),
                        fmt::format(" dBm ({:g} ohm)", result.impedance_ohm), "dBc", "Phase");
    for (std::size_t k = 0; k < std::min(max_harmonics, signal.harmonics.size()); ++k)
        text += harmonic_row(result, signal, k);
    return text;
}

std::string device_rows(const Result& result) {
    std::string text;
    for (const DevicePower& device : result.device_power) {
        text += row(text.empty() ? "Devices" : "",
                    fmt::format("{} takes {}", device.name,
                                earned({device.absorbed_w, device.error_w}, "W", 5)));
        for (const Signal& it : result.signals)
            if (it.name == "i(" + device.name + ")" ||
                it.name.starts_with("i(" + device.name + ":"))
                text += row("", fmt::format("  {}: mean {}, RMS {}", it.name,
                                            earned({it.mean, it.mean_error}, "A", 4),
                                            earned({it.rms, it.rms_error}, "A", 4)));
    }
    if (const std::optional<Efficiency>& it = result.efficiency)
        text += row(
            "Efficiency",
            fmt::format("{} %: {} into {}, of {}",
                        earned_decimals({100 * it->ratio, 100 * it->ratio_error}, 2),
                        earned({it->load_w, it->load_error_w}, "W", 5), fmt::join(it->loads, ", "),
                        earned({it->input_w, it->input_error_w}, "W", 5)));
    return text;
}

std::string measurement_rows(const Result& result) {
    std::string text;
    const auto add = [&](const std::string& name, const std::string& value) {
        text += row(text.empty() ? "Measurements" : "", name + value);
    };
    for (const Measurement& it : result.measurements)
        add(it.name, " = " + (it.unit.empty() ? earned_plain({it.value, it.error}, 6)
                                              : earned({it.value, it.error}, it.unit, 6)));
    for (const SkippedMeasurement& it : result.skipped_measurements)
        add(it.name, " is skipped");
    return text;
}

std::string stability_rows(const FloquetReport& floquet) {
    const Estimate slowest{std::abs(floquet.slowest_multiplier), floquet.slowest_multiplier_error};
    std::string text = fmt::format("{}, slowest multiplier {}",
                                   slowest.value + slowest.error < 1 ? "stable" : "marginal",
                                   earned_plain(slowest, 6));
    if (floquet.phase_multiplier)
        text +=
            fmt::format("; phase mode off 1 by {:.0e}", std::abs(*floquet.phase_multiplier - 1.0));
    text = row("Stability", text);
    if (floquet.settling_time_s && slowest.value > 1e-6 && !slowest.is_below_error())
        text += row(
            "Settling",
            fmt::format("time constant {}, mostly in {}",
                        earned({*floquet.settling_time_s, floquet.settling_time_error_s}, "s", 3),
                        fmt::join(floquet.slowest_signals, ", ")));
    return text;
}

std::string gain_rows(const std::vector<SourceGain>& gains) {
    constexpr std::size_t max_gains = 4;
    std::string text;
    for (std::size_t k = 0; k < std::min(max_gains, gains.size()); ++k) {
        const Estimate gain{gains[k].hz_per_unit, gains[k].error_hz_per_unit};
        text +=
            row(k == 0 ? "Source gains" : "",
                fmt::format("{}: {}{}", gains[k].name,
                            earned(gain, gains[k].is_voltage ? "Hz/V" : "Hz/A", 5, min_gain_digits),
                            gain.is_below_error() && gain.error > 0 ? ", below its error" : ""));
    }
    return text;
}

std::string missing_rows(const PhaseNoise& noise) {
    const std::string caveat = missing_noise_caveat(noise);
    const std::size_t end = caveat.rfind('\n');
    return caveat.empty() ? "" : row("", caveat.substr(0, end)) + row("", caveat.substr(end + 1));
}

std::string noise_table(const PhaseNoise& noise) {
    std::string text = fmt::format("{:>12}{:>12}{:>12}{:>12}{:>12}{:>12}  dBc/Hz\n", "Offset",
                                   "Phase", "PPV part", "Amplitude", "Upper", "Lower");
    double next_hz = 0;
    for (std::size_t k = 0; k < noise.offsets_hz.size(); ++k) {
        if (noise.offsets_hz[k] < next_hz)
            continue;
        next_hz = 9.999 * noise.offsets_hz[k];
        const auto cell = [&](const std::vector<double>& levels,
                              const std::vector<double>& errors) {
            return fmt::format(" {:>11}", earned_decimals({levels[k], errors[k]}, 2));
        };
        text += fmt::format("{:>12}", engineering(noise.offsets_hz[k], "Hz", 3)) +
                cell(noise.dbc_hz, noise.errors_db) + cell(noise.ppv_dbc_hz, noise.ppv_errors_db) +
                cell(noise.amplitude_dbc_hz, noise.amplitude_errors_db) +
                cell(noise.upper_dbc_hz, noise.upper_errors_db) +
                cell(noise.lower_dbc_hz, noise.lower_errors_db) + "\n";
    }
    return text;
}

std::string jitter_rows(const Jitter& jitter) {
    const auto seconds = [](double value, double error) { return earned({value, error}, "s", 3); };
    return row("Jitter",
               fmt::format("period {}, cycle to cycle {}, {} cycles {}",
                           seconds(jitter.period_s, jitter.period_error_s),
                           seconds(jitter.cycle_to_cycle_s, jitter.cycle_to_cycle_error_s),
                           jitter.cycles, seconds(jitter.k_cycle_s, jitter.k_cycle_error_s))) +
           row("", fmt::format("{} RMS from {} to {}", seconds(jitter.rms_s, jitter.rms_error_s),
                               engineering(jitter.band.from_hz, "Hz", 3),
                               engineering(jitter.band.to_hz, "Hz", 3)));
}

std::string noise_rows(const PhaseNoise& noise) {
    constexpr std::size_t max_contributors = 5;
    const auto hz = [](double value, double error) { return earned({value, error}, "Hz", 3); };
    std::string text =
        "\n" +
        row("Phase noise", fmt::format("{} dBc/Hz at {} from harmonic {} of {}, to {:.1g} dB",
                                       earned_decimals({noise.spot_dbc_hz, noise.spot_error_db}, 2),
                                       hz(noise.spot_hz, 0), noise.harmonic, noise.output,
                                       rounded_up(std::max(0.01, noise.spot_error_db))));
    for (std::size_t k = 1; k < noise.spots.size(); ++k)
        text += row(
            "", fmt::format("{} dBc/Hz at {}",
                            earned_decimals({noise.spots[k].dbc_hz, noise.spots[k].error_db}, 2),
                            hz(noise.spots[k].offset_hz, 0)));
    text += missing_rows(noise) + noise_table(noise);
    text += row("Line",
                fmt::format("{} wide; c = {} s{}", hz(noise.linewidth_hz, noise.linewidth_error_hz),
                            earned_plain({noise.diffusion_s, noise.diffusion_error_s}, 4),
                            noise.flicker_corner_hz
                                ? "; 1/f^3 corner " +
                                      hz(*noise.flicker_corner_hz, noise.flicker_corner_error_hz)
                                : ""));
    text += jitter_rows(noise.jitter);
    if (noise.figure_of_merit_db)
        text += row("Merit", earned_decimals(
                                 {*noise.figure_of_merit_db, noise.figure_of_merit_error_db}, 1) +
                                 " dB");
    for (std::size_t k = 0; k < std::min(max_contributors, noise.contributors.size()); ++k) {
        const NoiseContributor& it = noise.contributors[k];
        text += row(k == 0 ? "Contributors" : "",
                    fmt::format("{:>5} %  {} {}",
                                earned_decimals({100 * it.share, 100 * it.share_error}, 1),
                                it.instance, it.mechanism));
    }
    return text;
}

std::string entry_text(const CheckReport::Entry& entry) {
    if (entry.row.empty())
        return "agrees to within the differences' own error";
    return fmt::format("{:.1e} at row {}, column {}", entry.error, entry.row, entry.column);
}

}  // namespace

std::string missing_noise_caveat(const PhaseNoise& noise) {
    if (noise.missing.empty())
        return "";
    return "TOO LOW: it leaves out the noise of " + first_few(noise.missing, max_missing) +
           ".\nAdd that with --add-noise, or use a model that has noise.";
}

std::string summary_of(const Result& result) {
    std::string text =
        std::string(shortened(result.title.empty() ? result.deck : result.title, 80)) + "\n";
    text += frequency_rows(result);
    if (result.verification)
        text += verification_row(*result.verification);
    if (const Signal* signal = result.find_signal(result.output))
        text += signal_rows(result, *signal);
    text += row("Supply power",
                result.power.empty()
                    ? "none: the deck has no independent source"
                    : earned({result.supply_power_w(), result.supply_power_error_w}, "W", 5));
    text += device_rows(result) + measurement_rows(result);
    if (result.floquet)
        text += stability_rows(*result.floquet);
    if (!result.fallback_reason.empty())
        text += row("Method", "fallback on ngspice's own transient; no stability analysis");
    if (!result.newton.empty())
        text += row("Iterations", fmt::format("{}, the last from a residual of {:.1e} on {} steps",
                                              result.newton.size(), result.newton.back().residual,
                                              result.newton.back().steps));
    text += gain_rows(result.source_gains);
    if (result.noise)
        text += noise_rows(*result.noise);
    text += small_signal_rows(result);
    return printable(text);
}

std::string summary_of(const CheckReport& check) {
    std::string text = "Worst relative errors against finite differences, along the orbit\n";
    text += row("Monodromy", entry_text(check.monodromy));
    if (check.period_derivative)
        text += row("dx_T/dT", entry_text(*check.period_derivative));
    text += row("Step Jacobian", entry_text(check.step_jacobian));
    if (!check.devices.empty())
        text += "\nngspice's own Jacobians, worst first\n";
    for (std::size_t k = 0; k < std::min(max_devices, check.devices.size()); ++k) {
        const CheckReport::Device& device = check.devices[k];
        text += fmt::format("{} ({}{}): {}\n", device.name, device.kind,
                            device.is_corrected ? ", corrected" : "", entry_text(device.worst));
    }
    return printable(text + (check.passed ? "\nThe linearisation is exact.\n"
                                          : "\nThe linearisation is NOT exact.\n"));
}

}  // namespace ngpss
