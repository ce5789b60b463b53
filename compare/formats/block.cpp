#include "compare/formats/block.hpp"

#include <cmath>
#include <limits>
#include <utility>

#include <fmt/format.h>

#include "compare/formats/heading.hpp"
#include "compare/formats/layouts.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

constexpr double empty_cell = std::numeric_limits<double>::quiet_NaN();
// An axis with no name is time if it spans less than the first, and frequency if its steps exceed
// the second. Harmonics' numbers are neither.
constexpr double max_span_s = 1;
constexpr double min_step_hz = 5;

bool is_empty(std::complex<double> value) {
    return std::isnan(value.real());
}

// As "70 Vpeek" or "nan" is, but not a date or a remark.
bool is_meant_as_number(const std::string& cell) {
    const std::size_t rest = cell.find_first_not_of("+-.0123456789 (");
    return is_one_of(lower(cell), {"nan", "-nan", "inf", "-inf"}) ||
           (begins_like_number(cell) &&
            (rest != std::string::npos || cell.ends_with('-') || cell.ends_with(')')) &&
            !contains(cell, ":") && std::ranges::count(cell, '/') < 2);
}

void name_axis(Table& table) {
    const std::vector<std::complex<double>>& x = table.front().values;
    const double span = std::abs(x.back() - x.front());
    const bool is_time = span > 0 && span < max_span_s;
    if (!is_time && span <= min_step_hz * static_cast<double>(x.size() - 1) &&
        !(x.size() == 1 && x[0].real() > min_step_hz))
        throw bad_input("the X of {} may be time or frequency; name that column time or freq",
                        shortened(table.back().name, 60));
    table.front().name = is_time ? "time" : "frequency";
}

}  // namespace

Block::Block(const Cells& names) : has_numbers_(names.size()), texts_(names.size()) {
    for (const std::string& name : names)
        columns_.push_back({name, {}});
}

void Block::add_row(const Cells& cells, const Lines& lines) {
    lines_.push_back(lines.line_number());
    for (std::size_t k = 0; k < columns_.size(); ++k) {
        const std::string& cell = cells[k];
        Column& column = columns_[k];
        const bool is_number = begins_like_number(cell) && append_value(cell, column);
        has_numbers_[k] = has_numbers_[k] || is_number;
        if (!is_number)
            column.values.emplace_back(empty_cell);
        if (!is_number && !cell.empty() && texts_[k].empty()) {
            texts_[k] = fmt::format("line {}: '{}' under {} {}", lines.line_number(),
                                    shortened(cell, 40), shortened(column.name, 40),
                                    parse_value(cell) ? "has another unit than the values before it"
                                                      : "is not a number");
            has_numbers_[k] = has_numbers_[k] || is_meant_as_number(cell);
        }
        if (has_numbers_[k] && !texts_[k].empty())
            throw bad_input(texts_[k]);
    }
}

void Block::finish(std::vector<Table>& tables, Warnings& warnings) {
    const auto is_abscissa = [](const std::string& name) {
        return name == unknown_axis || is_axis(name);
    };
    Table table;
    for (std::size_t k = 0; k < columns_.size(); ++k) {
        Column& column = columns_[k];
        if (!texts_[k].empty())
            warnings.push_back(texts_[k] + ", so that column is left out");
        else if (!has_numbers_[k] && !column.name.starts_with("column "))
            warnings.push_back(fmt::format("the column {} is empty", shortened(column.name, 40)));
        if (!has_numbers_[k])
            continue;
        if (table.size() > 1 && k + 1 < columns_.size() &&
            (column.name == table.front().name ||
             (is_abscissa(table.front().name) && is_abscissa(column.name))))
            finish_table(std::exchange(table, {}), tables, warnings);
        table.push_back(std::move(column));
    }
    if (!table.empty())
        finish_table(std::move(table), tables, warnings);
}

// An oscilloscope leaves the values of its first or last rows empty.
void Block::finish_table(Table table, std::vector<Table>& tables, Warnings& warnings) const {
    const auto filled = [&](std::size_t row) {
        return std::ranges::count_if(table,
                                     [&](const Column& it) { return !is_empty(it.values[row]); });
    };
    std::vector<std::size_t> rows;
    for (std::size_t row = 0; row < lines_.size(); ++row)
        if (filled(row) > 0)
            rows.push_back(row);
    const std::size_t with_numbers = rows.size();
    while (rows.size() > 1 && filled(rows.back()) == 1 && table.size() > 1)
        rows.pop_back();
    rows.erase(rows.begin(), std::find_if(rows.begin(), rows.end() - 1, [&](std::size_t row) {
                   return filled(row) > 1 || table.size() == 1;
               }));
    if (rows.size() < with_numbers)
        warnings.push_back(fmt::format("{} of the first or last rows have nothing beside {}",
                                       with_numbers - rows.size(), shortened(table[0].name, 40)));
    for (Column& column : table) {
        for (std::size_t k = 0; k < rows.size(); ++k) {
            if (is_empty(column.values[rows[k]]))
                throw bad_input("line {}: there is no value under {}", lines_[rows[k]],
                                shortened(column.name, 40));
            column.values[k] = column.values[rows[k]];
        }
        column.values.resize(rows.size());
    }
    if (table.front().name == unknown_axis)
        name_axis(table);
    tables.push_back(std::move(table));
}

}  // namespace ngpss
