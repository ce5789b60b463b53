#include <cmath>
#include <cstring>
#include <utility>

#include <fmt/format.h>

#include "compare/formats/formats.hpp"
#include "compare/formats/heading.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

using namespace std::string_view_literals;

constexpr double max_size = 1e100;

// The lines before one plot's values.
struct Header {
    std::string flags;
    std::string command;
    std::size_t variables = 0;
    std::size_t points = 0;
    double offset = 0;  // LTspice counts time from where it began to save.
    Table table;

    [[nodiscard]] bool is_complex() const { return contains(flags, "complex"); }
    [[nodiscard]] bool is_ltspice() const {
        return contains(command, "ltspice") || contains(flags, "forward");
    }

    // LTspice keeps signals as floats, and QSPICE has no imaginary part on an axis.
    [[nodiscard]] std::size_t bytes_of(std::size_t column) const {
        if (is_complex())
            return sizeof(double) * (column == 0 && contains(command, "qspice") ? 1 : 2);
        return column > 0 && is_ltspice() && !contains(flags, "double") ? sizeof(float)
                                                                        : sizeof(double);
    }
};

void read_variables(Lines& lines, Header& header) {
    for (header.table.clear(); header.table.size() < header.variables;) {
        const std::vector<std::string> words = words_of(lines.require("its list of variables"));
        if (words.size() < 3)
            throw lines.error("expected a variable's number, name and type");
        // Xyce leaves a node's name bare, and it may be that of an axis.
        const bool is_node = !header.table.empty() && words[2] == "voltage";
        header.table.push_back({is_node && is_axis(words[1]) ? signal_name(words[1]) : words[1],
                                {},
                                header.is_complex()});
    }
}

void read_values(Lines& lines, Header& header) {
    for (std::size_t point = 0; point < header.points; ++point)
        for (Column& column : header.table) {
            std::string_view line =
                lines.require(fmt::format("point {} of {}", point + 1, header.points));
            const bool is_axis = &column == header.table.data();
            if (is_axis)  // It begins with the point's number.
                line.remove_prefix(std::min(line.size(), line.find_first_of(" \t")));
            const std::vector<std::string> parts = split(line, ',');
            if (parts.size() != (column.is_complex ? 2 : 1) && !(is_axis && parts.size() == 1))
                throw lines.error(column.is_complex ? "expected a real and an imaginary part"
                                                    : "expected one number");
            column.values.emplace_back(lines.number(parts[0]),
                                       parts.size() == 2 && !is_axis ? lines.number(parts[1]) : 0);
        }
}

template <typename Number>
Number number_at(const char* bytes) {
    Number number{};
    std::memcpy(&number, bytes, sizeof number);
    return number;
}

// Returns the bytes that follow. LTspice's "fastaccess" puts each variable's values together.
std::string_view read_binary(const Lines& lines, Header& header) {
    const std::string_view bytes = lines.rest();
    std::size_t row_bytes = 0;
    for (std::size_t k = 0; k < header.table.size(); ++k)
        row_bytes += header.bytes_of(k);
    if (bytes.size() / row_bytes < header.points)
        throw lines.error(fmt::format("the file ends before its {} points do", header.points));
    const bool is_by_column = contains(header.flags, "fastaccess");
    std::size_t start = 0;
    for (std::size_t k = 0; k < header.table.size(); ++k) {
        const std::size_t size = header.bytes_of(k);
        Column& column = header.table[k];
        for (std::size_t point = 0; point < header.points; ++point) {
            const char* at = bytes.data() + start + point * (is_by_column ? size : row_bytes);
            // ngspice leaves the imaginary part of an axis unset.
            const std::complex<double> value(
                size == sizeof(float) ? number_at<float>(at) : number_at<double>(at),
                column.is_complex && k > 0 ? number_at<double>(at + sizeof(double)) : 0);
            if (!(std::abs(value.real()) + std::abs(value.imag()) < max_size))
                throw lines.error(
                    fmt::format("{} is not a number at point {}", column.name, point + 1));
            column.values.push_back(value);
        }
        start += size * (is_by_column ? header.points : 1);
    }
    const std::string_view rest = bytes.substr(row_bytes * header.points);
    if (!trim(rest).empty() && !trim(rest).starts_with("Title:") &&
        !trim(rest).starts_with("Plotname:"))
        throw lines.error(fmt::format("the file goes on after its {} points", header.points));
    return rest;
}

Table read_plot(Lines& lines, Header& header, bool is_binary) {
    if (header.table.empty())
        throw lines.error("the values come before any variables");
    if (contains(header.flags, "stepped"))
        throw lines.error("the file holds a .step sweep; export one point");
    if (is_binary)
        lines = Lines(read_binary(lines, header));
    else
        read_values(lines, header);
    // LTspice's compression marks some points with a negative time.
    if (Column& axis = header.table.front(); header.is_ltspice() && lower(axis.name) == "time")
        for (std::complex<double>& time_s : axis.values)
            time_s = std::abs(time_s.real()) + header.offset;
    return std::exchange(header.table, {});
}

}  // namespace

std::vector<Table> read_raw(std::string_view bytes) {
    std::vector<Table> tables;
    Header header;
    for (Lines lines(bytes); lines.next();) {
        const std::string line = lower(lines.text());
        const std::string_view key = std::string_view(line).substr(0, line.find(':'));
        const std::string_view value =
            std::string_view(line).substr(std::min(line.size(), key.size() + 1));
        if (key == "flags")
            header.flags = value;
        else if (key == "command")
            header.command = value;
        else if (key == "offset")
            header.offset = lines.number(value);
        else if (key == "no. variables")
            header.variables = lines.count(value);
        else if (key == "no. points")
            header.points = lines.count(value);
        else if (key == "variables")
            read_variables(lines, header);
        else if (key == "values" || key == "binary")
            tables.push_back(read_plot(lines, header, key == "binary"));
        else if (!tables.empty() && parse_real(line.substr(0, line.find_first_of(" \t,"))))
            throw lines.error(fmt::format("the file goes on after its {} points", header.points));
    }
    return tables;
}

std::optional<std::string> binary_raw_in(const std::string& bytes) {
    if (bytes.starts_with("Title:"))
        return contains(bytes, "\nBinary:") ? std::optional(bytes) : std::nullopt;
    constexpr std::string_view mark = "\n\0B\0i\0n\0a\0r\0y\0:\0\n\0"sv;
    const std::size_t found = bytes.find(mark);
    if (found == std::string::npos)
        return std::nullopt;
    const std::optional<std::string> header = decode_text(bytes.substr(0, found + mark.size()));
    return header ? std::optional(*header + bytes.substr(found + mark.size())) : std::nullopt;
}

}  // namespace ngpss
