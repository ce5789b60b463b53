#include "driver/sweep/tables/small_signal_cells.hpp"

#include <cmath>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "support/constants.hpp"

namespace ngpss {
namespace {

using Json = nlohmann::json;
using Cells = std::vector<SweepCell>;

double number(const Json& value) {
    return value.is_number() ? value.get<double>() : NAN;
}

// Sideband 0 and its two neighbours.
void add_gains(const std::string& name, const Json& gains, const Json& errors, Cells& cells) {
    for (const char* k : {"-1", "0", "1"}) {
        if (!gains.contains(k))
            continue;
        const double size = std::hypot(number(gains[k][0][0]), number(gains[k][0][1]));
        const double error = number(errors[k][0]);
        cells.push_back({fmt::format("{}_db({})", name, k), fmt::format("{} {}", name, k), "dB",
                         size > error ? db_per_neper * std::log(size) : NAN,
                         db_per_neper * error / size});
    }
}

void add_noise(const Json& noise, Cells& cells) {
    const std::string unit = noise["output"].get<std::string>().starts_with('i') ? "A" : "V";
    const double root = std::sqrt(number(noise["spot_v2_per_hz"]));
    cells.push_back({"noise_hz", "Noise at", "Hz", number(noise["spot_hz"]), 0});
    cells.push_back({"noise_per_root_hz", "Noise", unit + "/rtHz", root,
                     root * number(noise["spot_error_db"]) / db_per_neper});
    if (noise.contains("noise_figure_ssb_db"))
        for (const auto& [key, label] : {std::pair{"noise_figure_ssb_db", "SSB figure"},
                                         {"noise_figure_dsb_db", "DSB figure"}})
            cells.push_back({key, label, "dB", number(noise[key][0]),
                             number(noise["noise_figure_errors_db"][0])});
    if (!noise.contains("sampled"))
        return;
    const Json& sampled = noise["sampled"];
    cells.push_back({"sampled_rms_v", "Sampled noise", unit, number(sampled["rms_v"]),
                     number(sampled["rms_error_v"])});
    if (sampled.contains("jitter_s"))
        cells.push_back({"jitter_s", "Jitter", "s", number(sampled["jitter_s"]),
                         number(sampled["jitter_error_s"])});
}

}  // namespace

Cells small_signal_cells(const Json& point) {
    Cells cells;
    const auto add = [&](const char* part, const char* key, const char* error, const char* label,
                         const char* unit) {
        if (point.contains(part) && point[part].contains(key))
            cells.push_back({key, label, unit, number(point[part][key]),
                             number(point[part].value(error, Json()))});
    };
    if (point.contains("pac"))
        add_gains("pac", point["pac"]["sidebands"], point["pac"]["errors"], cells);
    if (point.contains("pxf"))
        for (const auto& source : point["pxf"]["sources"].items())
            add_gains("pxf_" + source.key(), source.value(), point["pxf"]["errors"][source.key()],
                      cells);
    if (point.contains("pnoise") && point["pnoise"].contains("v2_per_hz"))
        add_noise(point["pnoise"], cells);
    add("loop_gain", "phase_margin_at_hz", "phase_margin_at_error_hz", "Crossover", "Hz");
    add("loop_gain", "phase_margin_deg", "phase_margin_error_deg", "Phase margin", "deg");
    add("loop_gain", "gain_margin_db", "gain_margin_error_db", "Gain margin", "dB");
    add("linearity", "compression_v", "compression_error_v", "Compression", "V");
    add("linearity", "compression_a", "compression_error_a", "Compression", "A");
    add("linearity", "ip3_v", "ip3_error_v", "IP3", "V");
    add("linearity", "ip3_a", "ip3_error_a", "IP3", "A");
    add("locking", "width_hz", "error_hz", "Locking range", "Hz");
    return cells;
}

}  // namespace ngpss
