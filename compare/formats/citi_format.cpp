#include <utility>

#include <fmt/format.h>

#include "compare/formats/formats.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

// One CITIFILE package. Its last variable is the axis; any before it must have one value.
class Package {
public:
    explicit Package(Lines& lines) : lines_(lines) {}

    void take(const std::vector<std::string>& words) {
        const std::string key = lower(words.front());
        if ((key == "var" && words.size() < 4) || (key == "data" && words.size() < 3))
            throw lines_.error("expected a name and a format, and for VAR a count");
        if (key == "var") {
            if (variables_++ > 0 && points_ != 1)
                throw lines_.error(table_.front().name + " is swept; export one point");
            table_.front().name = words[1];
            points_ = lines_.count(words[3]);
        } else if (key == "data") {
            table_.push_back({words[1], {}});
            formats_.push_back(lower(words[2]));
        } else if (key == "var_list_begin" || key == "seg_list_begin") {
            read_axis(key == "seg_list_begin");
        } else if (key == "begin") {
            read_block();
        }
    }

    void finish(std::vector<Table>& tables) {
        for (const Column& column : table_)
            if (column.values.size() != points_)
                throw lines_.error(fmt::format("{} has {} values, not {}", column.name,
                                               column.values.size(), points_));
        tables.push_back(std::exchange(table_, Table(1)));
        formats_.clear();
        variables_ = points_ = blocks_ = 0;
    }

private:
    void read_axis(bool in_segments) {
        auto& values = table_.front().values;
        values.clear();
        while (!lower(lines_.require("the end of the list")).ends_with("end")) {
            const std::vector<std::string> words = words_of(lines_.text());
            if (!in_segments) {
                values.emplace_back(lines_.number(lines_.text()));
                continue;
            }
            // Each point has a line of its own further on.
            if (words.size() != 4 || values.size() + lines_.count(words[3]) > lines_.rest().size())
                throw lines_.error("expected SEG START STOP COUNT, and that many points");
            const std::size_t count = lines_.count(words[3]);
            const double start = lines_.number(words[1]);
            const double step =
                (lines_.number(words[2]) - start) / std::max(1.0, static_cast<double>(count) - 1);
            for (std::size_t k = 0; k < count; ++k)
                values.emplace_back(start + static_cast<double>(k) * step);
        }
    }

    void read_block() {
        if (blocks_ == formats_.size())
            throw lines_.error("there are more blocks than DATA lines");
        const std::string& format = formats_[blocks_];
        Column& column = table_[++blocks_];
        column.is_complex = is_one_of(format, {"ri", "magangle", "dbangle"});
        if (!column.is_complex && !is_one_of(format, {"mag", "db"}))
            throw lines_.error("the format of " + column.name +
                               " is none of RI, MAG, DB, MAGANGLE and DBANGLE");
        while (lower(lines_.require("END")) != "end") {
            const std::vector<std::string> parts = split(lines_.text(), ',');
            if (parts.size() != (column.is_complex ? 2 : 1))
                throw lines_.error(column.is_complex ? "expected two numbers and a comma"
                                                     : "expected one number");
            double first = lines_.number(parts[0]);
            const double second = column.is_complex ? lines_.number(parts[1]) : 0;
            first = format.starts_with("db") ? from_db(first) : first;
            column.values.push_back(format == "ri" ? std::complex(first, second)
                                                   : from_degrees(first, second));
        }
    }

    Lines& lines_;
    Table table_{1};
    std::vector<std::string> formats_;
    std::size_t variables_ = 0;
    std::size_t points_ = 0;
    std::size_t blocks_ = 0;
};

}  // namespace

std::vector<Table> read_citi(std::string_view text) {
    std::vector<Table> tables;
    Lines lines(text);
    Package package(lines);
    while (lines.next()) {
        const std::vector<std::string> words = words_of(lines.text());
        if (!words.empty() && lower(words.front()) == "citifile")
            package.finish(tables);
        else if (!words.empty())
            package.take(words);
    }
    package.finish(tables);
    return tables;
}

}  // namespace ngpss
