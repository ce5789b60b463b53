#include "driver/sweep/tables/table.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "driver/output/datasets.hpp"
#include "driver/sweep/tables/point_cells.hpp"
#include "ngpss/result.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

using Json = nlohmann::json;

constexpr std::size_t max_warnings = 20;
constexpr std::size_t max_drawn_on_terminal = 3;
constexpr std::size_t max_drawn_on_page = 8;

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

std::string csv_number(double value) {
    return std::isnan(value) ? "" : fmt::format("{}", value);
}

std::string status_text(const SweepTable::Row& row) {
    return name_of(row.status) + std::string(row.verification == "unchecked" ? ", unchecked" : "");
}

}  // namespace

bool SweepTable::Column::is_result() const {
    return !is_drawn() && !is_one_of(key, {"estimated_error", "spot_hz"});
}

std::string SweepTable::Column::text_of(Estimate number) const {
    number.error = std::isnan(number.error) ? 0 : number.error;
    if (unit.starts_with("dB") || unit == "deg")
        return fmt::format("{} {}", earned_decimals(number, 2), unit);
    const int digits = key == "frequency_hz" ? 8 : key == "tuned" ? 7 : 4;
    if (unit.empty())
        return earned_plain(number, digits);
    return earned(number, unit, digits, key.starts_with("gain_hz") ? min_gain_digits : 1);
}

std::string SweepTable::cell(const Column& column, int point) const {
    if (std::isnan(column.values[point]))
        return "";
    return column.text_of({column.values[point], column.errors[point]}) +
           (column.key.starts_with("spot_dbc_hz") && rows_[point].lacks_noise ? ", too low" : "");
}

const SweepTable::Column* SweepTable::column(const std::string& key) const {
    const auto found = places_.find(key);
    return found == places_.end() ? nullptr : &columns_[found->second];
}

void SweepTable::set(const SweepCell& cell) {
    const auto [place, is_new] = places_.try_emplace(cell.key, columns_.size());
    if (is_new) {
        const std::vector<double> blank(rows_.size(), NAN);
        columns_.push_back({cell.key, cell.label, cell.unit, blank, blank});
    }
    columns_[place->second].values.back() = cell.value;
    columns_[place->second].errors.back() = cell.error;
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
        it.values.push_back(NAN);
        it.errors.push_back(NAN);
    }
    title_ = title_.empty() ? point.value("title", "") : title_;
    if (point.contains("temperature_c"))
        temperatures_c_.insert(point.at("temperature_c").get<double>());
    if (!seed_ && point.contains("seed"))
        seed_ = point.at("seed").get<int>();
    for (const std::string warning : point.at("warnings"))
        warn(warning);
    if (status == Status::converged) {
        std::vector<std::string> axes;
        for (const Axis& axis : plan_.axes())
            axes.push_back(axis.variable.name);
        for (const SweepCell& cell : cells_of(point, axes))
            set(cell);
        output_ = rows_.back().output;
        has_oscillator_ = has_oscillator_ || point.at("mode") == "autonomous";
        if (const auto noise = point.find("pnoise"); noise != point.end()) {
            rows_.back().lacks_noise = !noise->value("missing", Json::array()).empty();
            noise_output_ = noise->value("output", "");
        }
    }
    const Json drawn = point.value("drawn", Json::object());
    for (const auto& item : drawn.items())
        if (item.value().is_number())
            set({fmt::format("drawn({})", item.key()), item.key(), "", item.value(), NAN});
}

std::optional<double> SweepTable::temperature_c() const {
    return temperatures_c_.size() == 1 ? std::optional(*temperatures_c_.begin()) : std::nullopt;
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

// Of the gains, those of the swept sources. Drawn values only if they are few.
bool SweepTable::is_shown(const Column& column) const {
    if (column.is_drawn())
        return plan_.axis_of(Variable::Kind::seed) &&
               static_cast<std::size_t>(std::ranges::count_if(columns_, &Column::is_drawn)) <=
                   max_drawn_on_terminal;
    if (!column.key.starts_with("gain_hz_per_"))
        return column.is_result() && column.key != "mean" && !column.key.starts_with("rms_jitter");
    return std::ranges::any_of(plan_.axes(), [&](const Axis& axis) {
        return std::ranges::any_of(axis.variable.devices, [&](const std::string& name) {
            return column.key.ends_with("(" + name + ")");
        });
    });
}

void write_aligned(std::ostream& out, int count,
                   const std::function<std::vector<std::string>(int)>& line,
                   const std::function<bool(std::size_t)>& left) {
    std::vector<std::size_t> widths;
    for (int index = 0; index < count; ++index) {
        const std::vector<std::string> cells = line(index);
        widths.resize(std::max(widths.size(), cells.size()));
        for (std::size_t k = 0; k < cells.size(); ++k)
            widths[k] = std::max(widths[k], cells[k].size());
    }
    for (int index = 0; index < count; ++index) {
        const std::vector<std::string> cells = line(index);
        std::string text;
        for (std::size_t k = 0; k < cells.size(); ++k)
            text += left(k) ? fmt::format("{:<{}}  ", cells[k], widths[k])
                            : fmt::format("{:>{}}  ", cells[k], widths[k]);
        out << printable(text.substr(0, text.find_last_not_of(' ') + 1)) << '\n';
    }
}

void SweepTable::write_text(std::ostream& out) const {
    std::vector<const Column*> shown;
    for (const Column& it : columns_)
        if (is_shown(it))
            shown.push_back(&it);
    std::ranges::stable_sort(shown, {}, &Column::is_drawn);
    const auto line = [&](int index) {
        const int point = index - 1;
        std::vector<std::string> cells;
        for (std::size_t axis = 0; axis < plan_.axes().size(); ++axis)
            cells.push_back(point < 0 ? plan_.axes()[axis].variable.name
                                      : plan_.value(point, axis));
        for (const Column* it : shown)
            cells.push_back(point < 0 ? it->label : cell(*it, point));
        cells.push_back(point < 0 ? "Status" : status_text(rows_[point]));
        return cells;
    };
    write_aligned(out, static_cast<int>(rows_.size()) + 1, line,
                  [&](std::size_t k) { return k == plan_.axes().size() + shown.size(); });
    if (!noise_output_.empty())
        out << printable(fmt::format("The noise is that of {}.\n", noise_output_));
    if (seed_ && !plan_.axis_of(Variable::Kind::seed))
        out << fmt::format("The random values are those of seed {}.\n", *seed_);
}

// The first line, for no point.
void SweepTable::write_csv_row(std::ostream& out, int point) const {
    const auto numbers = [&](const auto& is_wanted, auto member, const char* ending) {
        for (const Column& it : columns_)
            if (std::invoke(is_wanted, it))
                out << ','
                    << (point < 0 ? csv_text(it.key + ending) : csv_number((it.*member)[point]));
    };
    for (std::size_t axis = 0; axis < plan_.axes().size(); ++axis) {
        const Variable& variable = plan_.axes()[axis].variable;
        const std::string& text = point < 0 ? variable.name : plan_.value(point, axis);
        out << (point < 0 || variable.kind == Variable::Kind::corner ? csv_text(text) : text)
            << ',';
    }
    out << (point < 0 ? "status" : name_of(rows_[point].status));
    numbers(std::not_fn(&Column::is_drawn), &Column::values, "");
    if (point < 0)
        out << ",output,message,verification";
    else
        out << ',' << csv_text(rows_[point].output) << ',' << csv_text(rows_[point].message) << ','
            << rows_[point].verification;
    numbers(&Column::is_result, &Column::errors, "_error");
    if (seed_ && !plan_.axis_of(Variable::Kind::seed))
        out << ',' << (point < 0 ? "seed" : std::to_string(*seed_));
    numbers(&Column::is_drawn, &Column::values, "");
    out << '\n';
}

void SweepTable::write_csv(std::ostream& out) const {
    for (int point = -1; point < std::ssize(rows_); ++point)
        write_csv_row(out, point);
}

std::string SweepTable::json() const {
    Json json{{"columns", Json::array()}, {"output", output_}, {"noise_output", noise_output_}};
    for (const Axis& axis : plan_.axes())
        json["axes"].push_back({{"name", axis.variable.name},
                                {"is_scale", axis.variable.is_scale()},
                                {"is_seed", axis.variable.kind == Variable::Kind::seed},
                                {"values", axis.values}});
    std::size_t drawn = 0;
    for (const Column& it : columns_) {
        if (it.is_drawn() ? ++drawn > max_drawn_on_page : !it.is_result())
            continue;
        std::vector<std::string> texts(rows_.size());
        for (int point = 0; point < std::ssize(rows_); ++point)
            texts[point] = cell(it, point);
        json["columns"].push_back({{"key", it.key},
                                   {"label", it.label},
                                   {"unit", it.unit},
                                   {"is_drawn", it.is_drawn()},
                                   {"values", it.values},
                                   {"errors", it.errors},
                                   {"texts", texts}});
    }
    for (const Row& row : rows_)
        json["rows"].push_back({{"status", status_text(row)}, {"message", row.message}});
    return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace ngpss
