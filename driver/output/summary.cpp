#include "driver/output/summary.hpp"

#include <algorithm>
#include <numbers>

#include <fmt/format.h>

#include "driver/deck/text.hpp"
#include "driver/units.hpp"

namespace ngpss {
namespace {

constexpr std::size_t most_harmonics = 7;
constexpr std::size_t most_devices = 10;

std::string row(std::string_view label, const std::string& text) {
    return fmt::format("{:<14}{}\n", label, text);
}

std::string frequency_rows(const Result& result) {
    const bool driven = result.mode == Mode::driven;
    const double period_s = result.period_s.value_or(1);
    // One digit more than is sure.
    const int digits =
        driven ? 9 : std::clamp(2 - static_cast<int>(std::log10(result.estimated_error)), 4, 13);
    return row("Frequency",
               fmt::format("{}  ({}, period {})", engineering(1 / period_s, "Hz", digits),
                           driven ? "driven" : "autonomous", engineering(period_s, "s", 6))) +
           row("Error", fmt::format("{:.2g} ppm of the {}, estimated", 1e6 * result.estimated_error,
                                    driven ? "waveforms" : "frequency"));
}

std::string verification_row(const Verification& verification) {
    if (!verification.passed.value_or(false))
        return row("Verification", "UNCHECKED: " + verification.reason);
    return row("Verification", fmt::format("ngspice's own transient stays on the orbit, to {:.0e}",
                                           verification.deviation.value_or(0)));
}

std::string signal_rows(const Result& result, const Signal& signal) {
    const char* unit = signal.is_voltage() ? "V" : "A";
    const double swing = signal.max - signal.min;
    // What lies within the error is shown as zero.
    const double floor = std::max(result.waveform_error * 0.1, 1e-12) * swing;
    const auto level = [&](double value) {
        return engineering(std::abs(value) < floor ? 0 : value, unit, 5);
    };
    std::string text = row("Output", signal.name);
    text += row("Swing", fmt::format("{} peak to peak, from {} to {}", level(swing),
                                     level(signal.min), level(signal.max)));
    text += row("Mean", level(signal.mean));
    const double fundamental = std::abs(signal.harmonics.front());
    text += row("THD", fundamental > floor
                           ? fmt::format("{:.4g} %, over {} harmonics", 100 * signal.distortion(),
                                         signal.harmonics.size())
                           : "none: there is no fundamental");
    text += fmt::format("\n{:>8}{:>14}{:>14}{:>17}{:>9}{:>11}\n", "Harmonic", "Frequency", "Peak",
                        fmt::format("dBm ({:g} ohm)", result.impedance_ohm), "dBc", "Phase");
    for (std::size_t k = 0; k < std::min(most_harmonics, signal.harmonics.size()); ++k) {
        const double peak = std::abs(signal.harmonics[k]);
        const double watts =
            peak * peak / 2 *
            (signal.is_voltage() ? 1 / result.impedance_ohm : result.impedance_ohm);
        text += fmt::format(
            "{:>8}{:>14}{:>14}", k + 1,
            engineering(static_cast<double>(k + 1) / result.period_s.value_or(1), "Hz", 6),
            level(peak));
        if (peak > floor)
            text += fmt::format(
                "{:>17.2f}{:>9}{:>7.1f} deg", 10 * std::log10(watts) + 30,
                fundamental > floor ? fmt::format("{:.2f}", 20 * std::log10(peak / fundamental))
                                    : "",
                std::round(std::arg(signal.harmonics[k]) * 1800 / std::numbers::pi) / 10 + 0.0);
        text += "\n";
    }
    return text + "\n";
}

std::string stability_rows(const FloquetReport& floquet) {
    std::string text =
        fmt::format("stable, slowest multiplier {:.6g}", std::abs(floquet.slowest_multiplier));
    if (floquet.phase_multiplier)
        text +=
            fmt::format("; phase mode off 1 by {:.1e}", std::abs(*floquet.phase_multiplier - 1.0));
    text = row("Stability", text);
    if (floquet.settling_time_s && std::abs(floquet.slowest_multiplier) > 1e-6)
        text += row("Settling", fmt::format("time constant {}, mostly in {}",
                                            engineering(*floquet.settling_time_s, "s", 3),
                                            fmt::join(floquet.slowest_signals, ", ")));
    return text;
}

std::string gain_rows(const std::vector<SourceGain>& gains) {
    constexpr std::size_t most_gains = 4;
    std::string text;
    for (std::size_t k = 0; k < std::min(most_gains, gains.size()); ++k)
        text += row(k == 0 ? "Source gains" : "",
                    fmt::format("{}: {}", gains[k].name,
                                engineering(gains[k].hz_per_unit,
                                            gains[k].is_voltage ? "Hz/V" : "Hz/A", 5)));
    return text;
}

std::string noise_rows(const PhaseNoise& noise) {
    constexpr std::size_t most_contributors = 5;
    const auto hz = [](double value) { return engineering(value, "Hz", 3); };
    const auto seconds = [](double value) { return engineering(value, "s", 3); };
    std::string text =
        "\n" +
        row("Phase noise", fmt::format("{:.2f} dBc/Hz at {} from harmonic {} of {}, to {:.2f} dB",
                                       noise.spot_dbc_hz, hz(noise.spot_hz), noise.harmonic,
                                       noise.output, std::max(0.01, noise.estimated_error_db)));
    text += fmt::format("{:>12}{:>10}{:>10}{:>11}{:>10}{:>10}  dBc/Hz\n", "Offset", "Phase",
                        "PPV part", "Amplitude", "Upper", "Lower");
    double next_hz = 0;
    for (std::size_t k = 0; k < noise.offsets_hz.size(); ++k)
        if (noise.offsets_hz[k] >= next_hz) {
            next_hz = 9.999 * noise.offsets_hz[k];
            text += fmt::format("{:>12}{:>10.2f}{:>10.2f}{:>11.2f}{:>10.2f}{:>10.2f}\n",
                                hz(noise.offsets_hz[k]), noise.dbc_hz[k], noise.ppv_dbc_hz[k],
                                noise.amplitude_dbc_hz[k], noise.upper_dbc_hz[k],
                                noise.lower_dbc_hz[k]);
        }
    text +=
        row("Line",
            fmt::format(
                "{} wide; c = {:.4g} s{}", hz(noise.linewidth_hz), noise.diffusion_s,
                noise.flicker_corner_hz ? "; 1/f^3 corner " + hz(*noise.flicker_corner_hz) : ""));
    const Jitter& jitter = noise.jitter;
    text += row("Jitter", fmt::format("period {}, cycle to cycle {}, {} cycles {}",
                                      seconds(jitter.period_s), seconds(jitter.cycle_to_cycle_s),
                                      jitter.cycles, seconds(jitter.k_cycle_s)));
    text += row("", fmt::format("{} RMS from {} to {}", seconds(jitter.rms_s),
                                hz(jitter.band.from_hz), hz(jitter.band.to_hz)));
    if (noise.figure_of_merit_db)
        text += row("Merit", fmt::format("{:.1f} dB", *noise.figure_of_merit_db));
    for (std::size_t k = 0; k < std::min(most_contributors, noise.contributors.size()); ++k) {
        const NoiseContributor& it = noise.contributors[k];
        text += row(k == 0 ? "Contributors" : "",
                    fmt::format("{:5.1f} %  {} {}", 100 * it.share, it.instance, it.mechanism));
    }
    return text;
}

std::string entry_text(const CheckReport::Entry& entry) {
    if (entry.row.empty())
        return "agrees to within the differences' own error";
    return fmt::format("{:.1e} at row {}, column {}", entry.error, entry.row, entry.column);
}

}  // namespace

std::string summary_of(const Result& result) {
    std::string text =
        std::string(shortened(result.title.empty() ? result.deck : result.title, 80)) + "\n";
    text += frequency_rows(result);
    if (result.verification)
        text += verification_row(*result.verification);
    if (const Signal* signal = result.find_signal(result.output))
        text += signal_rows(result, *signal);
    text +=
        row("Supply power", result.power.empty() ? "none: the deck has no independent source"
                                                 : engineering(result.supply_power_w(), "W", 5));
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
    for (std::size_t k = 0; k < std::min(most_devices, check.devices.size()); ++k) {
        const CheckReport::Device& device = check.devices[k];
        text += fmt::format("{} ({}{}): {}\n", device.name, device.kind,
                            device.is_corrected ? ", corrected" : "", entry_text(device.worst));
    }
    return printable(text + (check.passed ? "\nThe linearisation is exact.\n"
                                          : "\nThe linearisation is NOT exact.\n"));
}

}  // namespace ngpss
