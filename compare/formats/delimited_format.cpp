#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "compare/formats/block.hpp"
#include "compare/formats/formats.hpp"
#include "compare/formats/heading.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

// With both marks, the last is the decimal one. A file must keep to one kind.
class DecimalMark {
public:
    void make_points(Cells& cells, const Lines& lines) {
        for (std::string& cell : cells)
            if (begins_like_number(cell) && !is_number_pair(cell) && !is_date(cell))
                cell = with_point(cell, lines);
    }

private:
    static bool is_date(const std::string& cell) {
        return contains(cell, ":") || (std::ranges::count(cell, '.') == 2 && has_only(cell, ".") &&
                                       cell.find_first_of("ij") == std::string::npos &&
                                       cell.rfind('.') < cell.find('.') + 4);
    }

    std::string with_point(const std::string& cell, const Lines& lines) {
        std::string text = cell.substr(cell.starts_with('\'') ? 1 : 0);
        const std::size_t last = text.find_last_of(".,");
        if (last == std::string::npos)
            return text;
        const char mark = text[last];
        if (mark_ != 0 && mark != mark_)
            throw lines.error(
                fmt::format("'{}' has a '{}' where earlier numbers have a decimal '{}'; save the "
                            "file without thousands separators",
                            shortened(cell, 40), mark, mark_));
        mark_ = mark;
        std::erase(text, mark == '.' ? ',' : '.');
        std::ranges::replace(text, ',', '.');
        return text;
    }

    char mark_ = 0;
};

void check_width(const Cells& cells, std::size_t names, char separator, const Lines& lines) {
    if (cells.size() > names)
        throw lines.error(
            fmt::format("there are {} values for {} names{}", cells.size(), names,
                        separator == ',' ? "; with decimal commas, separate by semicolons" : ""));
}

// Oscilloscopes write "Value" where a channel has no unit.
bool is_unit(std::string cell) {
    std::erase_if(cell, [](char c) { return contains("()[]-", {&c, 1}); });
    return lower(cell) == "value" || scale_of(plain_symbols(cell));
}

class Reader {
public:
    Reader(std::string_view text, Warnings& warnings)
        : lines_(text), separator_(separator_of(text)), warnings_(warnings) {}

    std::vector<Table> read() {
        while (lines_.next()) {
            const bool is_comment = lines_.text().find_first_of("#%!") == 0;
            Cells cells =
                cells_of(is_comment ? lines_.text().substr(1) : lines_.untrimmed(), separator_);
            if (!is_comment && is_row(cells))
                add_row(std::move(cells));
            else if (cells.size() > 1)
                add_header(std::move(cells), is_comment);
        }
        finish_block();
        return std::move(tables_);
    }

private:
    // Settings such as "Record Length,2500" may come before a header. Within a table, a line that
    // is damaged must not pass for a title.
    [[nodiscard]] bool is_row(const Cells& cells) const {
        const auto first = std::ranges::find_if(cells, [](const auto& it) { return !it.empty(); });
        if (first == cells.end())
            return false;
        if (block_ && header_.empty())
            return is_data(cells) || parse_real(*first) ||
                   is_one_of(lower(*first), {"nan", "-nan", "inf"}) ||
                   (cells.size() == names_.size() && std::ranges::any_of(cells, is_number));
        const auto axis = std::ranges::find_if(header_, is_axis) - header_.begin();
        return is_data(cells) &&
               (begins_like_number(*first) ||
                (axis > 0 && axis < std::min(std::ssize(header_), std::ssize(cells)) &&
                 begins_like_number(cells[axis])));
    }

    static bool is_number(const std::string& cell) { return parse_real(cell).has_value(); }

    // A second row may hold the units. A comment within a table is a header only if it has an axis.
    void add_header(Cells cells, bool is_comment) {
        if (header_.size() < cells.size() || !std::ranges::all_of(cells, is_unit)) {
            if (std::ranges::any_of(cells, is_axis) ||
                !(is_comment && (block_ || std::ranges::any_of(header_, is_axis))))
                header_ = std::move(cells);
            return;
        }
        for (std::size_t k = 0; k < cells.size(); ++k) {
            // Keysight's oscilloscopes give their channels only numbers.
            if (header_[0] == "x-axis [second]" && is_number(header_[k]))
                header_[k].insert(0, "CH");
            if (!cells[k].empty() && cells[k] != "-" && lower(cells[k]) != "value")
                header_[k] +=
                    cells[k].find_first_of("([") == 0 ? " " + cells[k] : " [" + cells[k] + "]";
        }
    }

    void finish_block() {
        if (block_)
            block_->finish(tables_, warnings_);
    }

    Block& block_for_row() {
        Cells header = std::exchange(header_, {});
        for (std::size_t k = 0; k < header.size(); ++k)
            if (header[k].empty())
                header[k] = fmt::format("column {}", k + 1);
        if (!header.empty() && header != names_) {
            finish_block();
            names_ = std::move(header);
            block_.emplace(names_);
        }
        if (!block_)
            throw lines_.error(
                "the numbers have no header, such as time,v(out), with the same separator");
        return *block_;
    }

    void add_row(Cells cells) {
        Block& block = block_for_row();
        check_width(cells, names_.size(), separator_, lines_);
        cells.resize(names_.size());
        mark_.make_points(cells, lines_);
        block.add_row(cells, lines_);
    }

    Lines lines_;
    char separator_;
    Warnings& warnings_;
    DecimalMark mark_;
    Cells header_;  // The last since a row of data.
    Cells names_;   // Those of the block.
    std::optional<Block> block_;
    std::vector<Table> tables_;
};

void apply(const Layout::Clock& clock, Table& table) {
    if (table.front().name != "time") {
        Column count{"time", table.front().values};
        for (std::size_t k = 0; k < count.values.size(); ++k)
            count.values[k] = static_cast<double>(k);
        table.insert(table.begin(), std::move(count));
    }
    for (std::complex<double>& value : table.front().values)
        value = clock.start_s + clock.step_s * value.real();
}

}  // namespace

std::vector<Table> read_delimited(std::string_view text, Warnings& warnings) {
    return Reader(text, warnings).read();
}

std::vector<Table> read_delimited(std::string_view text, const Layout& layout, Warnings& warnings) {
    Cells names = layout.names;
    std::erase(names, "");
    Block block(names);
    DecimalMark mark;
    Lines lines(text);
    for (std::size_t k = 0; k < layout.header_lines; ++k)
        lines.require("its header ends");
    while (lines.next()) {
        Cells all = cells_of(lines.untrimmed(), layout.separator);
        check_width(all, layout.names.size(), layout.separator, lines);
        Cells cells;
        for (std::size_t k = 0; k < all.size(); ++k)
            if (!layout.names[k].empty())
                cells.push_back(std::move(all[k]));
        cells.resize(names.size());
        mark.make_points(cells, lines);
        block.add_row(cells, lines);
    }
    std::vector<Table> tables;
    block.finish(tables, warnings);
    if (layout.clock)
        for (Table& table : tables)
            apply(*layout.clock, table);
    return tables;
}

}  // namespace ngpss
