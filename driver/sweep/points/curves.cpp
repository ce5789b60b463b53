#include "driver/sweep/points/curves.hpp"

#include <algorithm>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "driver/output/report/outline.hpp"

namespace ngpss {
namespace {

using Json = nlohmann::json;

constexpr long max_overlaid = 40;
constexpr std::size_t max_waveform_points = 600;

// Those of an analysis's keys that the page draws.
void copy_keys(const Json& point, const char* analysis, std::initializer_list<const char*> keys,
               Json& curves) {
    for (const char* key : keys)
        if (point.contains(analysis) && point[analysis].contains(key))
            curves[analysis][key] = point[analysis][key];
}

}  // namespace

bool is_overlaid(const Plan& plan, int point) {
    const long last = plan.size() - 1;
    return point == 0 || last < max_overlaid ||
           point * (max_overlaid - 1) / last != (point - 1) * (max_overlaid - 1) / last;
}

std::string waveform_json(const Result& result) {
    const Dataset& data = result.period;
    const auto found = std::ranges::find(data.names, result.output);
    if (found == data.names.end() || data.axis.empty())
        return {};
    const std::size_t column = found - data.names.begin();
    std::vector<double> times_s;
    std::vector<double> values;
    for (const std::size_t point : outline(data, column, data.axis.size(), max_waveform_points)) {
        times_s.push_back(data.axis[point]);
        values.push_back(data.values[point * data.names.size() + column]);
    }
    return fmt::format(R"({{"x":[{:.7g}],"y":[{:.7g}]}})", fmt::join(times_s, ","),
                       fmt::join(values, ","));
}

std::string curves_json(const Plan& plan, const PointStore& store) {
    Json list = Json::array();
    for (int index = 0; index < plan.size(); ++index) {
        if (!is_overlaid(plan, index))
            continue;
        const Json point = Json::parse(store.get(index));
        if (point.at("status") != name_of(Status::converged))
            continue;
        Json curves{{"name", plan.label(index)}};
        if (Json wave = Json::parse(store.waveform_of(index), nullptr, false); wave.is_object())
            curves["wave"] = std::move(wave);
        copy_keys(point, "pnoise",
                  {"output", "offsets_hz", "dbc_hz", "frequencies_hz", "v2_per_hz"}, curves);
        copy_keys(point, "pac", {"input_hz", "sidebands"}, curves);
        copy_keys(point, "loop_gain", {"frequencies_hz", "gain"}, curves);
        list.push_back(std::move(curves));
    }
    return list.dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace ngpss
