#include "driver/sweep/table.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "driver/output/datasets.hpp"
#include "driver/sweep/small_signal_cells.hpp"
#include "ngpss/result.hpp"
#include "support/digits.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

using Json = nlohmann::json;

constexpr double none = std::numeric_limits<double>::quiet_NaN();
constexpr std::size_t max_warnings = 20;

Status status_named(const std::string& name) {
    auto status = Status::converged;
    while (status != Status::simulator_error && name != name_of(status))
        status = static_cast<Status>(static_cast<int>(status) + 1);
    return status;
}

std::string verification_of(const Json& point) {
    const auto found = point.find("verification");
    if (found == point.end())
        return "";
    const Json& passed = found->at("passed");
    return passed.is_null() ? "unchecked" : passed.get<bool>() ? "passed" : "failed";
}

// Null, as JSON writes an infinity, counts as none.
double number_in(const Json& object, const std::string& key) {
    const auto found = object.find(key);
    return found != object.end() && found->is_number() ? found->get<double>() : none;
}

bool has_errors(const SweepTable::Column& column) {
    return !is_one_of(column.key, {"estimated_error", "spot_hz"});
}

std::string csv_number(double value) {
    return std::isnan(value) ? "" : fmt::format("{}", value);
}

std::string status_text(const SweepTable::Row& row) {
    return name_of(row.status) + std::string(row.verification == "unchecked" ? ", unchecked" : "");
}

}  // namespace

std::string SweepTable::cell(const Column& column, int point) const {
    if (std::isnan(column.values[point]))
        return "";
    const Estimate number{column.values[point], has_errors(column) ? column.errors[point] : 0};
    if (!column.unit.starts_with("dB"))
        return earned(number, column.unit, column.key == "frequency_hz" ? 8 : 4,
                      column.key.starts_with("gain") ? min_gain_digits : 1);
    return fmt::format("{} {}{}", earned_decimals(number, 2), column.unit,
                       column.key == "spot_dbc_hz" && rows_[point].lacks_noise ? ", too low" : "");
}

const SweepTable::Column* SweepTable::column(const std::string& key) const {
    const auto found = std::ranges::find(columns_, key, &Column::key);
    return found == columns_.end() ? nullptr : &*found;
}

void SweepTable::set(const std::string& key, const std::string& label, const std::string& unit,
                     double value, double error) {
    if (column(key) == nullptr) {
        const std::vector blank(rows_.size(), none);
        columns_.push_back({key, label, unit, blank, blank});
    }
    Column& found = *std::ranges::find(columns_, key, &Column::key);
    found.values.back() = value;
    found.errors.back() = error;
}

void SweepTable::warn(const std::string& warning) {
    if (warnings_.size() < max_warnings && std::ranges::count(warnings_, warning) == 0)
        warnings_.push_back(warning);
}

void SweepTable::add(const std::string& json) {
    const Json point = Json::parse(json);
    const Status status = status_named(point.at("status"));
    rows_.push_back({status, status == Status::converged ? "" : point.at("message"),
                     point.value("output", ""), verification_of(point)});
    for (Column& it : columns_) {
        it.values.push_back(none);
        it.errors.push_back(none);
    }
    title_ = title_.empty() ? point.value("title", "") : title_;
    for (const std::string warning : point.at("warnings"))
        warn(warning);
    if (status != Status::converged)
        return;

    // Points that start cold choose their output anew, but a column must be of one signal.
    std::string& name = rows_.back().output;
    first_output_ = first_output_.empty() ? name : first_output_;
    if (name != first_output_ && point.contains("pnoise"))
        warn("the points' noise is not all of the same node; choose it with --node");
    name = point.at("signals").contains(first_output_) ? first_output_ : name;
    const Json& output = point.at("signals").at(name);
    const double hz = point.at("frequency_hz");
    const double error = point.at("estimated_error");
    set("frequency_hz", "Frequency", "Hz", hz, point.at("mode") == "driven" ? 0 : error * hz);
    set("estimated_error", "Estimated error", "", error, none);
    const char* level_unit = name.starts_with('v') ? "V" : "A";
    set("swing", "Swing", level_unit, number_in(output, "max") - number_in(output, "min"),
        number_in(output, "max_error") + number_in(output, "min_error"));
    set("mean", "Mean", level_unit, output.at("mean"), number_in(output, "mean_error"));
    set("supply_power_w", "Power", "W", point.at("supply_power_w"),
        number_in(point, "supply_power_error_w"));
    if (const auto noise = point.find("pnoise");
        noise != point.end() && noise->contains("spot_dbc_hz")) {
        rows_.back().lacks_noise = !noise->at("missing").empty();
        set("spot_hz", "Offset", "Hz", noise->at("spot_hz"), none);
        set("spot_dbc_hz", "Phase noise", "dBc/Hz", noise->at("spot_dbc_hz"),
            number_in(*noise, "spot_error_db"));
        set("figure_of_merit_db", "Merit", "dB", number_in(*noise, "figure_of_merit_db"),
            number_in(*noise, "figure_of_merit_error_db"));
    }
    for (const auto& [key, label, unit, value, bound] : small_signal_cells(point))
        set(key, label, unit, value, bound);
    for (const std::string unit : {"V", "A"}) {
        const std::string key = "gain_hz_per_" + lower(unit);
        const Json gains = point.value(key, Json::object());
        const Json errors = point.value("gain_error_hz_per_" + lower(unit), Json::object());
        for (const auto& gain : gains.items())
            set(fmt::format("{}({})", key, gain.key()), "df/d " + gain.key(), "Hz/" + unit,
                gain.value(), number_in(errors, gain.key()));
    }
}

Status SweepTable::status() const {
    const Status first = rows_.front().status;
    return std::ranges::count(rows_, first, &Row::status) == std::ssize(rows_)
               ? first
               : Status::not_converged;
}

std::string SweepTable::message() const {
    const auto good = std::ranges::count(rows_, Status::converged, &Row::status);
    const auto failed =
        std::ranges::find_if(rows_, [](const Row& row) { return row.status != Status::converged; });
    std::string count = fmt::format("{} of {} points converged", good, rows_.size());
    if (const auto unchecked = std::ranges::count(rows_, "unchecked", &Row::verification))
        count += fmt::format(", {} of them unchecked", unchecked);
    if (failed == rows_.end())
        return count;
    return fmt::format("{}; the first that did not is {}: {}", count,
                       plan_.values_json(static_cast<int>(failed - rows_.begin())),
                       failed->message);
}

// The terminal has room for the gains of the swept sources only.
bool SweepTable::is_shown(const Column& column) const {
    if (!column.key.starts_with("gain"))
        return !is_one_of(column.key, {"estimated_error", "mean"});
    return std::ranges::any_of(plan_.axes(), [&](const Axis& axis) {
        return std::ranges::any_of(axis.variable.devices, [&](const std::string& name) {
            return column.key.ends_with("(" + name + ")");
        });
    });
}

void SweepTable::write_text(std::ostream& out) const {
    std::vector<std::size_t> widths;
    const auto cells_of = [&](int point) {
        std::vector<std::string> cells;
        for (std::size_t axis = 0; axis < plan_.axes().size(); ++axis)
            cells.push_back(point < 0 ? plan_.axes()[axis].variable.name
                                      : plan_.value(point, axis));
        for (const Column& it : columns_)
            if (is_shown(it))
                cells.push_back(point < 0 ? it.label : cell(it, point));
        return cells;
    };
    for (int point = -1; point < std::ssize(rows_); ++point) {
        const std::vector<std::string> cells = cells_of(point);
        widths.resize(cells.size());
        for (std::size_t k = 0; k < cells.size(); ++k)
            widths[k] = std::max(widths[k], cells[k].size());
    }
    for (int point = -1; point < std::ssize(rows_); ++point) {
        const std::vector<std::string> cells = cells_of(point);
        for (std::size_t k = 0; k < cells.size(); ++k)
            out << printable(fmt::format("{:>{}}  ", cells[k], widths[k]));
        out << (point < 0 ? "Status" : status_text(rows_[point])) << '\n';
    }
}

void SweepTable::write_csv(std::ostream& out) const {
    for (const Axis& axis : plan_.axes())
        out << csv_text(axis.variable.name) << ',';
    out << "status";
    for (const Column& it : columns_)
        out << ',' << csv_text(it.key);
    out << ",output,message,verification";
    for (const Column& it : columns_)
        if (has_errors(it))
            out << ',' << csv_text(it.key + "_error");
    out << '\n';
    for (int point = 0; point < std::ssize(rows_); ++point) {
        for (std::size_t axis = 0; axis < plan_.axes().size(); ++axis) {
            const std::string& value = plan_.value(point, axis);
            out << (plan_.axes()[axis].variable.kind == Variable::Kind::corner ? csv_text(value)
                                                                               : value)
                << ',';
        }
        out << name_of(rows_[point].status);
        for (const Column& it : columns_)
            out << ',' << csv_number(it.values[point]);
        out << ',' << csv_text(rows_[point].output) << ',' << csv_text(rows_[point].message) << ','
            << rows_[point].verification;
        for (const Column& it : columns_)
            if (has_errors(it))
                out << ',' << csv_number(it.errors[point]);
        out << '\n';
    }
}

std::string SweepTable::json() const {
    Json json{{"columns", Json::array()}};
    for (const Axis& axis : plan_.axes())
        json["axes"].push_back({{"name", axis.variable.name},
                                {"is_scale", axis.variable.kind != Variable::Kind::corner &&
                                                 axis.variable.kind != Variable::Kind::seed},
                                {"values", axis.values}});
    for (const Column& it : columns_) {
        std::vector<std::string> texts(rows_.size());
        for (int point = 0; point < std::ssize(rows_); ++point)
            texts[point] = cell(it, point);
        json["columns"].push_back({{"key", it.key},
                                   {"label", it.label},
                                   {"unit", it.unit},
                                   {"values", it.values},
                                   {"texts", texts}});
    }
    for (const Row& row : rows_)
        json["rows"].push_back({{"status", status_text(row)}, {"message", row.message}});
    return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace ngpss
