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
