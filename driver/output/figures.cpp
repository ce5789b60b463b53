#include "driver/output/figures.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "driver/output/json.hpp"
#include "driver/output/summary.hpp"
#include "support/digits.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

// As many contributors as a plot has colours for.
constexpr std::size_t max_shares = 7;

std::string figure(const std::string& label, const std::string& text,
                   const std::string& caveat = "") {
    return fmt::format("[{},{},{}]", json_text(label), json_text(text), json_text(caveat));
}

void add_noise(const PhaseNoise& noise, std::vector<std::string>& figures) {
    figures.push_back(
        figure("Phase noise at " + engineering(noise.spot_hz, "Hz", 3),
               earned_decimals({noise.spot_dbc_hz, noise.spot_error_db}, 2) + " dBc/Hz",
               missing_noise_caveat(noise)));
    figures.push_back(figure("Period jitter",
                             earned({noise.jitter.period_s, noise.jitter.period_error_s}, "s", 3)));
    if (noise.figure_of_merit_db)
        figures.push_back(
            figure("Figure of merit",
                   earned_decimals({*noise.figure_of_merit_db, noise.figure_of_merit_error_db}, 1) +
                       " dB"));
}

std::vector<std::string> headline(const Result& result) {
    const Signal* output = result.find_signal(result.output);
    if (output == nullptr)
        return {};
    const double hz = 1 / result.period_s.value_or(1);
    const double error_hz = result.mode == Mode::driven ? 0 : result.estimated_error * hz;
    std::vector<std::string> figures{
        figure("Frequency", earned({hz, error_hz}, "Hz", 9)),
        figure("Estimated error", fmt::format("{:.2g} ppm", 1e6 * result.estimated_error)),
        figure("Swing of " + output->name,
               earned({output->max - output->min, output->max_error + output->min_error},
                      output->is_voltage() ? "V" : "A", 4))};
    if (std::isfinite(output->distortion_error))
        figures.push_back(figure(
            "THD",
            earned_plain({100 * output->distortion(), 100 * output->distortion_error}, 3) + " %"));
    figures.push_back(figure(
        "Supply power", earned({result.supply_power_w(), result.supply_power_error_w}, "W", 4)));
    if (result.noise)
        add_noise(*result.noise, figures);
    return figures;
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

std::string figures_json(const Result& result) {
    std::string carrier;
    std::vector<std::string> shares;
    if (const std::optional<PhaseNoise>& noise = result.noise) {
        carrier = earned({noise->carrier_hz, result.estimated_error * noise->carrier_hz}, "Hz", 6);
        for (std::size_t k = 0; k < std::min(max_shares, noise->contributors.size()); ++k) {
            const NoiseContributor& it = noise->contributors[k];
            shares.push_back(
                json_text(earned_plain({100 * it.share, 100 * it.share_error}, 3) + " %"));
        }
    }
    return fmt::format(R"({{"headline":[{}],"settling":{},"carrier":{},"shares":[{}]}})",
                       fmt::join(headline(result), ","), json_text(settling(result)),
                       json_text(carrier), fmt::join(shares, ","));
}

}  // namespace ngpss
