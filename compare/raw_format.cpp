#include <array>
#include <cmath>
#include <cstring>
#include <utility>

#include <fmt/format.h>

#include "compare/formats.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

void read_values(Lines& lines, std::size_t points, Table& table) {
    for (std::size_t point = 0; point < points; ++point)
        for (Column& column : table) {
            std::string_view line = lines.require(fmt::format("point {} of {}", point + 1, points));
            if (&column == table.data())  // It begins with the point's number.
                line.remove_prefix(std::min(line.size(), line.find_first_of(" \t")));
            const std::vector<std::string> parts = split(line, ',');
            if (parts.size() != (column.is_complex ? 2 : 1))
                throw lines.error(column.is_complex ? "expected a real and an imaginary part"
                                                    : "expected one number");
            column.values.emplace_back(lines.number(parts[0]),
                                       column.is_complex ? lines.number(parts[1]) : 0);
        }
}

// Returns the bytes that follow.
std::string_view read_binary(const Lines& lines, std::size_t points, Table& table) {
    std::string_view bytes = lines.rest();
    const std::size_t size = sizeof(double) * (table.front().is_complex ? 2 : 1);
    if (bytes.size() / size / table.size() < points)
        throw lines.error(fmt::format(
            "the file ends before its {} points do, or its numbers are not doubles", points));
    for (std::size_t point = 0; point < points; ++point)
        for (Column& column : table) {
            std::array<double, 2> parts{};
            std::memcpy(parts.data(), bytes.data(), size);
            bytes.remove_prefix(size);
            // ngspice leaves the imaginary part of an axis unset.
            parts[1] = &column == table.data() ? 0 : parts[1];
            if (!(std::abs(parts[0]) + std::abs(parts[1]) < 1e100))
                throw lines.error(
                    fmt::format("{} is not a number at point {}", column.name, point + 1));
            column.values.emplace_back(parts[0], parts[1]);
        }
    return bytes;
}

}  // namespace

std::vector<Table> read_raw(std::string_view bytes) {
    std::vector<Table> tables;
    Table table;
    std::size_t variables = 0;
    std::size_t points = 0;
    bool is_complex = false;
    for (Lines lines(bytes); lines.next();) {
        const std::string line = lower(lines.text());
        const std::string_view key = std::string_view(line).substr(0, line.find(':'));
        const std::string_view value =
            std::string_view(line).substr(std::min(line.size(), key.size() + 1));
        if (key == "flags") {
            is_complex = contains(value, "complex");
        } else if (key == "no. variables") {
            variables = lines.count(value);
        } else if (key == "no. points") {
            points = lines.count(value);
        } else if (key == "variables") {
            for (table.clear(); table.size() < variables;) {
                const std::vector<std::string> words =
                    words_of(lines.require("its list of variables"));
                if (words.size() < 3)
                    throw lines.error("expected a variable's number, name and type");
                table.push_back({words[1], {}, is_complex});
            }
        } else if (key == "values" || key == "binary") {
            if (table.empty())
                throw lines.error("the values come before any variables");
            if (key == "values")
                read_values(lines, points, table);
            else
                lines = Lines(read_binary(lines, points, table));
            tables.push_back(std::exchange(table, {}));
        }
    }
    return tables;
}

}  // namespace ngpss
