#include "driver/sweep/tables/point_cells.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "support/units.hpp"
#include "support/words.hpp"

namespace ngpss {
namespace {

using Json = nlohmann::json;
using Cells = std::vector<SweepCell>;

// Null, as JSON writes an infinity, counts as none.
double number_in(const Json& object, const std::string& key) {
    const auto found = object.find(key);
    return found != object.end() && found->is_number() ? found->get<double>() : NAN;
}

const Json& part_of(const Json& object, const std::string& key) {
    static const Json empty = Json::object();
    const auto found = object.find(key);
    return found != object.end() ? *found : empty;
}

void add_orbit(const Json& point, Cells& cells) {
    const std::string name = point.at("output");
    const Json& output = point.at("signals").at(name);
    const double hz = point.at("frequency_hz");
    const double error = point.at("estimated_error");
    const char* unit = name.starts_with('v') ? "V" : "A";
    cells.push_back(
        {"frequency_hz", "Frequency", "Hz", hz, point.at("mode") == "driven" ? 0 : error * hz});
    cells.push_back({"estimated_error", "Estimated error", "", error, NAN});
    cells.push_back({"swing", "Swing of " + name, unit,
                     number_in(output, "max") - number_in(output, "min"),
                     number_in(output, "max_error") + number_in(output, "min_error")});
    cells.push_back({"mean", "Mean of " + name, unit, number_in(output, "mean"),
                     number_in(output, "mean_error")});
    cells.push_back({"supply_power_w", "Power", "W", number_in(point, "supply_power_w"),
                     number_in(point, "supply_power_error_w")});
}

std::string noise_label(double offset_hz) {
    return "Phase noise at " + engineering(offset_hz, "Hz", 3);
}

void add_phase_noise(const Json& noise, Cells& cells) {
    const double spot_hz = noise.at("spot_hz");
    cells.push_back({"spot_hz", "Offset", "Hz", spot_hz, NAN});
    cells.push_back({"spot_dbc_hz", noise_label(spot_hz), "dBc/Hz", number_in(noise, "spot_dbc_hz"),
                     number_in(noise, "spot_error_db")});
    cells.push_back({"figure_of_merit_db", "Merit", "dB", number_in(noise, "figure_of_merit_db"),
                     number_in(noise, "figure_of_merit_error_db")});
}

void add_further_noise(const Json& noise, Cells& cells) {
    for (const Json& spot : part_of(noise, "spots"))
        if (const double offset_hz = spot.at("offset_hz"); offset_hz != noise.at("spot_hz"))
            cells.push_back({fmt::format("spot_dbc_hz({:.14g})", offset_hz), noise_label(offset_hz),
                             "dBc/Hz", number_in(spot, "dbc_hz"), number_in(spot, "error_db")});
    // Its band is in its key, since the default one follows the frequency.
    const Json& jitter = noise.at("jitter");
    const double from_hz = jitter.at("band_hz").at(0);
    const double to_hz = jitter.at("band_hz").at(1);
    cells.push_back({fmt::format("rms_jitter_s({:.14g}:{:.14g})", from_hz, to_hz),
                     fmt::format("Jitter, {} to {}", engineering(from_hz, "Hz", 2),
                                 engineering(to_hz, "Hz", 2)),
                     "s", number_in(jitter, "rms_s"), number_in(jitter, "rms_error_s")});
}

void add_gains(const Json& point, Cells& cells) {
    for (const std::string unit : {"V", "A"}) {
        const std::string key = "gain_hz_per_" + lower(unit);
        const Json& errors = part_of(point, "gain_error_hz_per_" + lower(unit));
        for (const auto& gain : part_of(point, key).items())
            cells.push_back({fmt::format("{}({})", key, gain.key()), "df/d " + gain.key(),
                             "Hz/" + unit, gain.value(), number_in(errors, gain.key())});
    }
}

void add_measurements(const Json& point, const std::vector<std::string>& taken, Cells& cells) {
    if (point.contains("efficiency"))
        cells.push_back({"efficiency", "Efficiency", "", number_in(point, "efficiency"),
                         number_in(point, "efficiency_error")});
    for (const auto& device : part_of(point, "device_power_w").items())
        cells.push_back({fmt::format("device_power_w({})", device.key()),
                         "Power in " + device.key(), "W",
                         number_in(point.at("device_power_w"), device.key()),
                         number_in(part_of(point, "device_power_error_w"), device.key())});
    const Json& values = part_of(point, "measurements");
    for (const auto& item : values.items()) {
        const std::string& name = item.key();
        const bool is_taken =
            is_one_of(name, {"status", "output", "message", "verification", "seed", "tuned"}) ||
            name.ends_with("_error") || std::ranges::count(taken, name) > 0 ||
            std::ranges::count(cells, name, &SweepCell::key) > 0;
        cells.push_back({is_taken ? measurement_key(name) : name, name,
                         part_of(point, "measurement_units").value(name, ""),
                         number_in(values, name),
                         number_in(part_of(point, "measurement_errors"), name)});
    }
}

}  // namespace

std::string measurement_key(const std::string& name) {
    return fmt::format("meas({})", name);
}

Cells cells_of(const Json& point, const std::vector<std::string>& taken) {
    Cells cells;
    const Json& noise = part_of(point, "pnoise");
    add_orbit(point, cells);
    if (noise.contains("spot_dbc_hz"))
        add_phase_noise(noise, cells);
    std::ranges::move(small_signal_cells(point), std::back_inserter(cells));
    add_gains(point, cells);
    if (noise.contains("spot_dbc_hz"))
        add_further_noise(noise, cells);
    add_measurements(point, taken, cells);
    if (const Json& tuning = part_of(point, "tune"); !tuning.empty())
        cells.push_back({"tuned", "Tuned " + tuning.at("name").get<std::string>(), "",
                         number_in(tuning, "value"), number_in(tuning, "value_error")});
    return cells;
}

}  // namespace ngpss
