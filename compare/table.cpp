#include "compare/table.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numbers>

#include <fmt/format.h>

#include "support/text.hpp"

namespace ngpss {

std::optional<double> unit_factor(std::string_view unit) {
    const auto is_plain = [](std::string_view text) {
        return is_one_of(lower(text), {"hz", "s", "sec", "v", "a", "w", "db", "dbm", "dbc",
                                       "dbc/hz", "deg", "\u00b0"});
    };
    if (unit.empty() || is_plain(unit))
        return 1;
    if (lower(unit).starts_with("meg") && (unit.size() == 3 || is_plain(unit.substr(3))))
        return 1e6;
    constexpr std::string_view prefixes = "fpnumkKMGgT";
    constexpr std::array factors{1e-15, 1e-12, 1e-9, 1e-6, 1e-3, 1e3, 1e3, 1e6, 1e9, 1e9, 1e12};
    const std::size_t prefix = prefixes.find(unit[0]);
    if (prefix == std::string_view::npos || !(unit.size() == 1 || is_plain(unit.substr(1))))
        return std::nullopt;
    return factors[prefix];
}

std::optional<double> parse_quantity(std::string_view text) {
    const std::string plain = plain_symbols(text);
    text = trim(plain);
    text = trim(text.substr(text.starts_with('+') ? 1 : 0));
    double value = 0;
    const auto [rest, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    const std::optional<double> factor = unit_factor(trim(text.substr(rest - text.data())));
    if (error != std::errc{} || !factor || !(std::abs(value * *factor) < 1e100))
        return std::nullopt;
    return value * *factor;
}

namespace {

std::optional<std::complex<double>> parse_complex(std::string_view text) {
    if (const std::size_t slash = text.find('/'); slash != std::string_view::npos) {
        const auto size = parse_quantity(text.substr(0, slash));
        const auto degrees = parse_quantity(text.substr(slash + 1));
        return size && degrees
                   ? std::optional(*size * std::polar(1.0, *degrees * std::numbers::pi / 180))
                   : std::nullopt;
    }
    std::string plain = plain_symbols(text);
    std::erase_if(plain, [](char c) { return contains(" ()*", {&c, 1}); });
    const std::size_t mark = plain.find_first_of("ij");
    if (mark == std::string::npos)
        return std::nullopt;
    plain.erase(mark, 1);
    std::size_t sign = plain.find_last_of("+-");
    while (sign != std::string::npos && sign > 0 &&
           (plain[sign - 1] == 'e' || plain[sign - 1] == 'E'))
        sign = plain.find_last_of("+-", sign - 1);
    sign = sign == std::string::npos ? 0 : sign;
    const auto real = sign == 0 ? 0.0 : parse_quantity(plain.substr(0, sign));
    const auto imaginary = parse_quantity(plain.substr(sign));
    return real && imaginary ? std::optional(std::complex(*real, *imaginary)) : std::nullopt;
}

}  // namespace

bool append_value(std::string_view text, Column& column) {
    if (const auto real = parse_quantity(text)) {
        column.values.emplace_back(*real);
        return true;
    }
    const auto value = parse_complex(text);
    if (value) {
        column.values.push_back(*value);
        column.is_complex = true;
    }
    return value.has_value();
}

bool Lines::next() {
    if (rest_.empty())
        return false;
    untrimmed_ = rest_.substr(0, rest_.find('\n'));
    rest_.remove_prefix(std::min(rest_.size(), untrimmed_.size() + 1));
    line_ = trim(untrimmed_);
    ++number_;
    return true;
}

std::string_view Lines::require(std::string_view what) {
    while (next())
        if (!line_.empty())
            return line_;
    throw error(fmt::format("the file ends before {}", what));
}

Failure Lines::error(const std::string& why) const {
    return {Status::bad_input, fmt::format("line {}: {}", number_, why)};
}

double Lines::number(std::string_view word) const {
    if (const auto value = parse_quantity(word))
        return *value;
    throw error(fmt::format("'{}' is not a number", shortened(word, 40)));
}

std::size_t Lines::count(std::string_view word) const {
    const double value = number(word);
    if (value < 0 || value > 1e9 || value != std::round(value))
        throw error(fmt::format("'{}' is not a count", shortened(word, 40)));
    return static_cast<std::size_t>(value);
}

}  // namespace ngpss
