#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "compare/formats.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

using Cells = std::vector<std::string>;

// A separator within quotes or brackets does not count: v(a,b) is one name.
Cells cells_of(std::string_view line, char separator) {
    if (separator == ' ')
        return words_of(line);
    Cells cells(1);
    bool is_quoted = false;
    int depth = 0;
    for (const char c : line) {
        is_quoted = is_quoted != (c == '"');
        depth += c == '(' || c == '[' ? 1 : c == ')' || c == ']' ? -1 : 0;
        if (c == separator && !is_quoted && depth <= 0)
            cells.emplace_back();
        else if (c != '"')
            cells.back() += c;
    }
    for (std::string& cell : cells)
        cell = std::string(trim(cell));
    while (!cells.empty() && cells.back().empty())
        cells.pop_back();
    return cells;
}

bool begins_like_number(std::string_view cell) {
    const std::string plain = plain_symbols(cell);
    const std::size_t first = plain.find_first_not_of("+-.,(' ");
    return first != std::string::npos && plain[first] >= '0' && plain[first] <= '9';
}

// Most of its cells do, so that a title may begin with a date.
bool is_data(const Cells& cells) {
    const auto numbers = std::ranges::count_if(cells, begins_like_number);
    return numbers > 0 && 2 * numbers >= std::ssize(cells) - std::ranges::count(cells, "") &&
           cells.size() > 1;
}

// The first that splits most rows of numbers.
char separator_of(std::string_view text) {
    std::vector<std::string_view> rows;
    for (Lines lines(text); rows.size() < 200 && lines.next();)
        if (begins_like_number(lines.text().substr(
                std::min(lines.text().size(), lines.text().find_first_not_of("\",;|")))))
            rows.push_back(lines.text());
    for (const char separator : {'\t', ';', '|', ','})
        if (2 * std::ranges::count_if(
                    rows, [&](std::string_view row) { return is_data(cells_of(row, separator)); }) >
            std::ssize(rows))
            return separator;
    return ' ';
}

class Reader {
public:
    explicit Reader(std::string_view text) : lines_(text), separator_(separator_of(text)) {}

    std::vector<Table> read() {
        while (lines_.next()) {
            std::string_view line = lines_.untrimmed();
            const bool is_comment = lines_.text().find_first_of("#%!") == 0;
            Cells cells = cells_of(is_comment ? lines_.text().substr(1) : line, separator_);
            if (!is_comment && is_data(cells))
                add_row(cells);
            else if (cells.size() > 1)
                add_header(std::move(cells));
        }
        // What never held a number is a column of remarks.
        for (Table& table : tables_)
            std::erase_if(table, [](const Column& column) { return column.values.empty(); });
        return std::move(tables_);
    }

private:
    // A second row may hold the units.
    void add_header(Cells cells) {
        const auto is_unit = [](std::string cell) {
            std::erase_if(cell, [](char c) { return contains("()[]-", {&c, 1}); });
            return unit_factor(plain_symbols(cell)).has_value();
        };
        if (header_.size() >= cells.size() && std::ranges::all_of(cells, is_unit)) {
            for (std::size_t k = 0; k < cells.size(); ++k)
                header_[k] += cells[k].empty()                    ? ""
                              : cells[k].find_first_of("([") == 0 ? " " + cells[k]
                                                                  : " [" + cells[k] + "]";
        } else {
            header_ = std::move(cells);
        }
    }

    void begin_table() {
        Cells header = std::exchange(header_, {});
        if (header.empty() && tables_.empty())
            throw lines_.error(
                "the numbers have no header, such as time,v(out), with the same separator");
        if (header.empty() || header == names_)
            return;
        names_ = std::move(header);
        faults_.assign(names_.size(), {});
        Table& table = tables_.emplace_back();
        for (const std::string& name : names_)
            if (!name.empty())
                table.push_back({name, {}});
    }

    void add_row(Cells& cells) {
        begin_table();
        if (cells.size() > names_.size())
            throw lines_.error(fmt::format(
                "there are {} values for {} names{}", cells.size(), names_.size(),
                separator_ == ',' ? "; with decimal commas, separate by semicolons" : ""));
        cells.resize(names_.size());
        auto column = tables_.back().begin();
        for (std::size_t k = 0; k < cells.size(); ++k) {
            if (names_[k].empty())
                continue;
            if (!(begins_like_number(cells[k]) &&
                  append_value(with_decimal_point(cells[k]), *column)) &&
                !faults_[k])
                faults_[k] =
                    lines_
                        .error(fmt::format("'{}' under {} is not a number", shortened(cells[k], 40),
                                           shortened(names_[k], 40)))
                        .what();
            if (faults_[k] && !column->values.empty())
                throw bad_input(faults_[k].value());
            ++column;
        }
    }

    // With both marks, the last is the decimal one. A file must keep to one kind.
    std::string with_decimal_point(const std::string& cell) {
        std::string text = cell.substr(cell.starts_with('\'') ? 1 : 0);
        const std::size_t last = text.find_last_of(".,");
        if (last == std::string::npos)
            return text;
        const char mark = text[last];
        if (decimal_mark_ != 0 && mark != decimal_mark_)
            throw lines_.error(
                fmt::format("'{}' has a '{}' where earlier numbers have a decimal '{}'; save the "
                            "file without thousands separators",
                            shortened(cell, 40), mark, decimal_mark_));
        decimal_mark_ = mark;
        std::erase(text, mark == '.' ? ',' : '.');
        std::ranges::replace(text, ',', '.');
        return text;
    }

    Lines lines_;
    char separator_;
    char decimal_mark_ = 0;
    Cells header_, names_;
    std::vector<std::optional<std::string>> faults_;  // The first of each column.
    std::vector<Table> tables_;
};

}  // namespace

std::vector<Table> read_delimited(std::string_view text) {
    return Reader(text).read();
}

}  // namespace ngpss
