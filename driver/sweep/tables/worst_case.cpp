#include "driver/sweep/tables/worst_case.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "support/text.hpp"

namespace ngpss {
namespace {

using Json = nlohmann::ordered_json;

// "max" or "min", or nothing if that depends on the design.
std::string_view worse_end(const std::string& key) {
    const std::string_view name = std::string_view(key).substr(0, key.find('('));
    if (is_one_of(name,
                  {"supply_power_w", "spot_dbc_hz", "rms_jitter_s", "noise_per_root_hz",
                   "noise_figure_ssb_db", "noise_figure_dsb_db", "sampled_rms_v", "jitter_s"}))
        return "max";
    if (is_one_of(name, {"figure_of_merit_db", "efficiency", "phase_margin_deg", "gain_margin_db",
                         "compression_v", "compression_a", "ip3_v", "ip3_a", "width_hz"}))
        return "min";
    return {};
}

// Temperature and supply are conditions, like corners. Nobody tunes with them.
bool may_tune(const Variable& variable) {
    return variable.is_scale() && variable.kind != Variable::Kind::temperature &&
           !contains(variable.name, "dd") && !contains(variable.name, "cc") &&
           !contains(variable.name, "sup");
}

// The points with its least and its greatest value.
std::optional<std::pair<int, int>> ends_of(const SweepTable::Column& column,
                                           std::vector<int> points) {
    std::erase_if(points, [&](int point) { return std::isnan(column.values[point]); });
    if (points.empty())
        return std::nullopt;
    const auto value = [&](int point) { return column.values[point]; };
    return std::pair(std::ranges::min(points, {}, value), std::ranges::max(points, {}, value));
}

std::string dump(const Json& json) {
    return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace

WorstCase::WorstCase(const SweepTable& table) : table_(table) {
    std::vector<int> points(table.rows().size());
    std::iota(points.begin(), points.end(), 0);
    for (const SweepTable::Column& column : table.columns())
        if (const auto ends = column.is_result() ? ends_of(column, points) : std::nullopt)
            extremes_.push_back({&column, ends->first, ends->second});
    for (const SweepTable::Row& row : table.rows())
        failed_ += row.status == Status::converged ? 0 : 1;
    find_common_range();
}

void WorstCase::find_common_range() {
    const Plan& plan = table_.plan();
    const std::size_t last = plan.axes().size() - 1;
    const Variable& variable = plan.axes()[last].variable;
    const SweepTable::Column* hz = table_.column("frequency_hz");
    if (last == 0 || hz == nullptr || !may_tune(variable) || !table_.has_oscillator() ||
        table_.column("tuned") != nullptr || plan.axes()[last].values.size() < 2)
        return;
    std::optional<Extremes> common;
    for (int point = 0; point < plan.size(); ++point) {
        if (plan.neighbour(point, last, -1))
            continue;
        const auto ends = ends_of(*hz, plan.line_from(point, last));
        if (!ends)
            return;
        Extremes& range =
            common ? *common : common.emplace(Extremes{hz, ends->first, ends->second});
        if (hz->values[ends->first] > hz->values[range.lowest])
            range.lowest = ends->first;
        if (hz->values[ends->second] < hz->values[range.highest])
            range.highest = ends->second;
    }
    common_ = common;
}

bool WorstCase::is_wanted() const {
    const Plan& plan = table_.plan();
    return !extremes_.empty() &&
           (plan.axis_of(Variable::Kind::corner) || plan.axis_of(Variable::Kind::temperature));
}

std::vector<std::vector<std::string>> WorstCase::lines(bool has_room) const {
    std::vector<std::vector<std::string>> lines{{"Worst case", "Lowest", "at", "Highest", "at"}};
    for (const auto& [column, lowest, highest] : extremes_) {
        if (!has_room && !table_.is_shown(*column))
            continue;
        std::vector<std::string>& cells = lines.emplace_back(std::vector{column->label});
        const bool differs = table_.cell(*column, lowest) != table_.cell(*column, highest) &&
                             !(column->values[highest] - column->values[lowest] <=
                               column->errors[highest] + column->errors[lowest]);
        for (const auto& [end, point] : {std::pair{"min", lowest}, {"max", highest}}) {
            cells.push_back(table_.cell(*column, point));
            cells.push_back(!differs ? "all"
                                     : table_.plan().label(point) +
                                           (worse_end(column->key) == end ? " (worst)" : ""));
        }
    }
    return lines;
}

std::vector<std::string> WorstCase::notes() const {
    std::vector<std::string> notes;
    if (failed_ > 0)
        notes.push_back(fmt::format("This leaves out {} of {} points, which did not converge.",
                                    failed_, table_.rows().size()));
    if (!common_)
        return notes;
    const auto& [hz, lowest, highest] = *common_;
    const Plan& plan = table_.plan();
    const std::string& name = plan.axes().back().variable.name;
    if (hz->values[lowest] > hz->values[highest])
        notes.push_back(fmt::format(
            "No frequency is within reach of {} at every setting: it gives at least {} at {}, and "
            "at most {} at {}.",
            name, table_.cell(*hz, lowest), plan.label(lowest, plan.axes().size() - 1),
            table_.cell(*hz, highest), plan.label(highest, plan.axes().size() - 1)));
    else
        notes.push_back(fmt::format("At every setting, {} reaches from {} to {}.", name,
                                    table_.cell(*hz, lowest), table_.cell(*hz, highest)));
    return notes;
}

void WorstCase::write_text(std::ostream& out) const {
    const std::vector<std::vector<std::string>> cells = lines(false);
    out << '\n';
    write_aligned(
        out, static_cast<int>(cells.size()), [&](int index) { return cells[index]; },
        [](std::size_t place) { return place % 2 == 0; });
    for (const std::string& note : notes())
        out << printable(note) << '\n';
}

std::string WorstCase::json() const {
    Json json{{"failed", failed_}, {"columns", Json::object()}};
    for (const Extremes& it : extremes_) {
        Json& entry = json["columns"][it.column->key];
        for (const auto& [end, point] : {std::pair{"min", it.lowest}, {"max", it.highest}})
            entry[end] = {{"value", it.column->values[point]},
                          {"at", Json::parse(table_.plan().values_json(point))}};
        if (const std::string_view end = worse_end(it.column->key); !end.empty())
            entry["worst"] = end;
    }
    if (common_) {
        const double from_hz = common_->column->values[common_->lowest];
        const double to_hz = common_->column->values[common_->highest];
        json["common_range_hz"] = from_hz <= to_hz ? Json::array({from_hz, to_hz}) : Json();
    }
    return dump(json);
}

std::string WorstCase::page_json() const {
    return dump({{"is_wanted", is_wanted()}, {"lines", lines(true)}, {"notes", notes()}});
}

}  // namespace ngpss
