#include "support/units.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include <fmt/core.h>

#include "support/text.hpp"

namespace ngpss {

std::optional<double> parse_spice_number(std::string_view text) {
    const std::string plain = lower(plain_symbols(trim(text)));
    const char* begin = plain.data() + (plain.starts_with('+') ? 1 : 0);
    const char* end = plain.data() + plain.size();
    double value = 0;
    const auto [rest, error] = std::from_chars(begin, end, value);
    const std::string_view suffix(rest, end);
    if (error != std::errc{} || !std::ranges::all_of(suffix, is_letter))
        return std::nullopt;

    constexpr std::array<std::pair<std::string_view, double>, 10> factors{{{"meg", 1e6},
                                                                           {"mil", 25.4e-6},
                                                                           {"t", 1e12},
                                                                           {"g", 1e9},
                                                                           {"k", 1e3},
                                                                           {"m", 1e-3},
                                                                           {"u", 1e-6},
                                                                           {"n", 1e-9},
                                                                           {"p", 1e-12},
                                                                           {"f", 1e-15}}};
    for (const auto& [letters, factor] : factors)
        if (suffix.starts_with(letters)) {
            value *= factor;
            break;
        }
    return std::isfinite(value) ? std::optional(value) : std::nullopt;
}

std::string suffix_of(std::string_view text) {
    const std::string plain = plain_symbols(trim(text));
    std::size_t start = plain.size();
    while (start > 0 && (is_letter(plain[start - 1]) || plain[start - 1] == '%'))
        --start;
    return plain.substr(start);
}

std::optional<double> parse_typed_number(std::string_view text) {
    const std::string plain = plain_symbols(trim(text));
    const std::string suffix = suffix_of(plain);
    const std::string digits(trim(std::string_view(plain).substr(0, plain.size() - suffix.size())));
    const std::string unit = lower(suffix);
    const bool is_mega = suffix.starts_with('M') && is_one_of(unit, {"mhz", "mohm", "mohms"});
    const double factor = is_mega         ? 1e6
                          : unit == "ppm" ? 1e-6
                          : unit == "ppb" ? 1e-9
                          : unit == "%"   ? 1e-2
                                          : 0;
    if (factor == 0)
        return parse_spice_number(digits + suffix);
    const std::optional<double> number = parse_spice_number(digits);
    if (!number || !suffix_of(digits).empty() || !std::isfinite(*number * factor))
        return std::nullopt;
    return *number * factor;
}

std::string engineering(double value, std::string_view unit, int digits) {
    constexpr std::array prefixes{"a", "f", "p", "n", "u", "m", "", "k", "M", "G", "T"};
    constexpr int plain = 6;
    if (value == 0)
        return fmt::format("0 {}", unit);
    // Rounded first, so that 999.96 becomes 1.000 k.
    const double size = std::abs(value) * (1 + 0.5 * std::pow(10.0, -digits));
    const double group = std::floor(std::log10(size) / 3);
    if (!(group >= -plain && group < static_cast<int>(prefixes.size()) - plain))
        return fmt::format("{:.{}g} {}", value, digits, unit);
    const int whole_digits = 1 + static_cast<int>(std::floor(std::log10(size)) - 3 * group);
    return fmt::format("{:.{}f} {}{}", value / std::pow(1e3, group),
                       std::max(0, digits - whole_digits),
                       prefixes[plain + static_cast<int>(group)], unit);
}

}  // namespace ngpss
