#include <algorithm>
#include <cmath>
#include <numbers>

#include <fmt/format.h>

#include "driver/output/small_signal.hpp"
#include "driver/output/summary_row.hpp"
#include "support/constants.hpp"
#include "support/digits.hpp"
#include "support/text.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

constexpr std::size_t max_frequencies = 7;
constexpr std::size_t max_sidebands = 3;
constexpr std::size_t max_sources = 5;
constexpr std::size_t max_missing = 4;

// The places of a few frequencies, the first and the last among them.
std::vector<std::size_t> spread(std::size_t count) {
    const std::size_t shown = std::min(count, max_frequencies);
    std::vector<std::size_t> places(shown);
    for (std::size_t k = 1; k < shown; ++k)
        places[k] = k * (count - 1) / (shown - 1);
    return places;
}

std::string hertz(double value) {
    return engineering(value, "Hz", 6);
}

std::string polar(std::complex<double> gain, double error) {
    const double size = std::abs(gain);
    if (!(size > 2 * error))
        return size + error > 0 ? fmt::format("below {:.0f} dB",
                                              std::ceil(db_per_neper * std::log(size + error)))
                                : "0";
    return fmt::format(
        "{} dB {} deg",
        earned_decimals({db_per_neper * std::log(size), db_per_neper * error / size}, 2),
        earned_decimals({std::arg(gain) * 180 / std::numbers::pi, phase_error_deg(size, error)},
                        1));
}

std::string table_row(std::string_view label, const std::vector<std::string>& cells) {
    return row(label, std::string(trim(fmt::format("{:<21}", fmt::join(cells, " ")))));
}

double peak_of(const Sideband& sideband) {
    return std::abs(std::ranges::max(sideband.gains, {}, [](auto gain) { return std::abs(gain); }));
}

// One column for each of the strongest sidebands of any source.
std::string transfer_rows(const Transfers& transfers) {
    std::vector<std::pair<const SourceTransfer*, const Sideband*>> columns;
    for (const SourceTransfer& transfer : transfers.sources)
        for (const Sideband& sideband : transfer.sidebands)
            columns.emplace_back(&transfer, &sideband);
    std::ranges::stable_sort(columns, std::greater{},
                             [](const auto& column) { return peak_of(*column.second); });
    columns.resize(std::min(columns.size(), max_sidebands));
    std::vector<std::string> cells(columns.size());
    std::ranges::transform(columns, cells.begin(), [](const auto& column) {
        return fmt::format("{}, K = {}", column.first->source, column.second->k);
    });
    std::string text = table_row("  f", cells);
    for (const std::size_t place : spread(transfers.frequencies_hz.size())) {
        std::ranges::transform(columns, cells.begin(), [&](const auto& column) {
            return polar(column.second->gains[place], column.second->errors[place]);
        });
        text += table_row("  " + hertz(transfers.frequencies_hz[place]), cells);
    }
    return text;
}

std::string root_density(double density, double error_db, char unit) {
    const double root = std::sqrt(density);
    return earned({root, root * error_db / db_per_neper}, fmt::format("{}/rtHz", unit), 4);
}

std::string share_rows(const NoiseSpectrum& spectrum, const std::string& whole) {
    std::string text = row("Sources", "shares " + whole);
    for (std::size_t k = 0; k < std::min(max_sources, spectrum.contributors.size()); ++k) {
        const SpectrumPart& part = spectrum.contributors[k];
        text += row(
            "", fmt::format("{:3.0f} %  {} {}", 100 * part.share, part.instance, part.mechanism));
    }
    return text;
}

std::string sampled_rows(const SampledNoise& sampled, const DrivenNoise& noise, char unit) {
    std::string text =
        row("Sampled",
            fmt::format("{} rms at {}, up to {}",
                        earned({sampled.rms_v, sampled.rms_error_v}, std::string(1, unit), 4),
                        engineering(sampled.times_s.front(), "s"), hertz(sampled.to_hz)));
    if (const std::optional<EdgeJitter>& edge = sampled.edge) {
        text += row("Jitter", fmt::format("{} rms, {} through {}, at {}",
                                          earned({edge->jitter_s, edge->jitter_error_s}, "s", 4),
                                          edge->is_rising ? "rising" : "falling",
                                          engineering(edge->level, std::string(1, unit)),
                                          hertz(edge->carrier_hz)));
        for (const std::size_t k : spread(noise.frequencies_hz.size()))
            text += row("  " + hertz(noise.frequencies_hz[k]),
                        earned_decimals({edge->dbc_hz[k], sampled.errors_db[k]}, 2) + " dBc/Hz");
    }
    return text + share_rows(sampled, "of the variance");
}

std::string noise_rows(const DrivenNoise& noise) {
    const char unit = noise.output.starts_with('i') ? 'A' : 'V';
    std::vector<std::string> cells{"at " + noise.output};
    if (noise.input)
        cells.push_back("at " + noise.input->source);
    if (noise.figure)
        cells.emplace_back("figure, SSB and DSB");
    std::string text = table_row("Noise", cells);
    for (const std::size_t k : spread(noise.frequencies_hz.size())) {
        cells = {root_density(noise.v2_per_hz[k], noise.errors_db[k], unit)};
        if (const std::optional<InputNoise>& input = noise.input)
            cells.push_back(root_density(input->density[k], input->errors_db[k],
                                         input->is_voltage ? 'V' : 'A'));
        if (const std::optional<NoiseFigure>& figure = noise.figure)
            cells.push_back(fmt::format(
                "{} dB, {} dB", earned_decimals({figure->ssb_db[k], figure->errors_db[k]}, 2),
                earned_decimals({figure->dsb_db[k], figure->errors_db[k]}, 2)));
        text += table_row("  " + hertz(noise.frequencies_hz[k]), cells);
    }
    text += share_rows(noise, "at " + hertz(noise.spot_hz));
    if (noise.sampled)
        text += sampled_rows(*noise.sampled, noise, unit);
    if (!noise.missing.empty())
        text +=
            row("", "TOO LOW: it leaves out the noise of " + first_few(noise.missing, max_missing));
    return text;
}

std::string loop_rows(const LoopGain& loop) {
    std::string text =
        row("Loop gain", fmt::format("-{} / {}, at {}", loop.returned, loop.sent, loop.source));
    for (const std::size_t k : spread(loop.frequencies_hz.size()))
        text += row("  " + hertz(loop.frequencies_hz[k]), polar(loop.gains[k], loop.errors[k]));
    const auto margin = [](const std::optional<Margin>& it, const char* unit) -> std::string {
        if (!it)
            return "none: no crossing within these frequencies";
        return fmt::format("{} {} at {}", earned_decimals({it->value, it->error}, 2), unit,
                           earned({it->at_hz, it->at_error_hz}, "Hz", 5));
    };
    return text + row("Phase margin", margin(loop.phase_margin, "deg")) +
           row("Gain margin", margin(loop.gain_margin, "dB"));
}

std::string linearity_rows(const char* label, const Linearity& it, double impedance_ohm) {
    const double watts =
        it.amplitude * it.amplitude / 2 * (it.is_voltage ? 1 / impedance_ohm : impedance_ohm);
    const Estimate dbm{10 * std::log10(watts) + 30, db_per_neper * it.error / it.amplitude};
    return row(label, fmt::format("{} peak at {}, which is {} dBm across {:g} ohms",
                                  earned({it.amplitude, it.error}, it.is_voltage ? "V" : "A", 5),
                                  it.source, earned_decimals(dbm, 2), impedance_ohm)) +
           row("", fmt::format("from {} to {} at {}, with a gain of {:.2f} dB", hertz(it.input_hz),
                               it.output, hertz(it.output_hz), db_per_neper * std::log(it.gain)));
}

std::string locking_rows(const Locking& lock, double orbit_error) {
    const auto edge = [&](double hz) {
        return earned({hz, lock.error_hz + orbit_error * hz}, "Hz", 9);
    };
    return row("Locking",
               fmt::format("from {} to {}, for {} at {}", edge(lock.from_hz), edge(lock.to_hz),
                           engineering(lock.amplitude, lock.is_voltage ? "V" : "A"), lock.source)) +
           row("", fmt::format("{} wide; the PPV alone gives {}",
                               earned({lock.to_hz - lock.from_hz, lock.error_hz}, "Hz", 4),
                               engineering(lock.ppv_width_hz, "Hz", 3)));
}

}  // namespace

std::string small_signal_rows(const Result& result) {
    std::string text;
    if (result.pac)
        text += row("Periodic AC", fmt::format("from f to {} at f + K f0", result.pac->output)) +
                transfer_rows(*result.pac);
    if (result.pxf)
        text += row("Transfers", fmt::format("from f + K f0 to {} at f", result.pxf->output)) +
                transfer_rows(*result.pxf);
    if (result.driven_noise)
        text += noise_rows(*result.driven_noise);
    if (result.loop_gain)
        text += loop_rows(*result.loop_gain);
    if (result.compression)
        text += linearity_rows("Compression", *result.compression, result.impedance_ohm);
    if (result.ip3)
        text += linearity_rows("IP3", *result.ip3, result.impedance_ohm);
    if (result.locking)
        text += locking_rows(*result.locking, result.estimated_error);
    return text;
}

}  // namespace ngpss
