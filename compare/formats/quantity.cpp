#include "compare/formats/quantity.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <numbers>

#include "support/text.hpp"

namespace ngpss {
namespace {

constexpr double max_size = 1e100;
constexpr double max_db = 1e3;

std::optional<Unit> unit_of(std::string_view text) {
    static const std::array<std::pair<Unit, std::vector<std::string_view>>, 14> spellings{{
        {Unit::none, {""}},
        {Unit::second, {"s", "sec", "secs", "second", "seconds"}},
        {Unit::hertz, {"hz", "hertz"}},
        {Unit::level,
         {"v", "volt", "volts", "vp", "vpk", "vpeak", "a", "amp", "amps", "ampere", "apk"}},
        {Unit::rms, {"vrms", "arms"}},
        {Unit::peak_to_peak, {"vpp", "vp-p", "app"}},
        {Unit::watt, {"w", "watt"}},
        {Unit::db, {"db", "dbv"}},
        {Unit::dbm, {"dbm"}},
        {Unit::dbc, {"dbc", "dbc/hz"}},
        {Unit::degree, {"deg", "degree", "degrees", "\u00b0"}},
        {Unit::radian, {"rad"}},
        {Unit::density, {"v^2/hz", "v**2/hz", "v2/hz", "v\u00b2/hz"}},
        {Unit::root_density, {"v/sqrt(hz)", "v/rthz", "v/\u221ahz"}},
    }};
    const std::string word = lower(text);
    for (const auto& [unit, words] : spellings)
        if (std::ranges::find(words, word) != words.end())
            return unit;
    return std::nullopt;
}

std::optional<std::complex<double>> parse_polar(std::string_view size_text,
                                                std::string_view angle_text) {
    const auto size = parse_real(size_text);
    const auto angle = parse_real(angle_text);
    if (!size || !angle || (angle->unit != Unit::none && angle->unit != Unit::degree))
        return std::nullopt;
    if (size->unit == Unit::db)
        return from_degrees(from_db(size->value.real()), angle->value.real());
    if (size->unit != Unit::none && size->unit != Unit::level)
        return std::nullopt;
    return from_degrees(size->value.real(), angle->value.real());
}

std::optional<std::complex<double>> parse_cartesian(std::string_view real_text,
                                                    std::string_view imaginary_text) {
    const auto real = parse_real(real_text);
    const auto imaginary = parse_real(imaginary_text);
    if (!real || !imaginary || real->unit > Unit::level || imaginary->unit > Unit::level)
        return std::nullopt;
    return std::complex(real->value.real(), imaginary->value.real());
}

std::optional<std::complex<double>> parse_complex(std::string_view text) {
    if (const std::size_t slash = text.find('/'); slash != std::string_view::npos)
        return parse_polar(text.substr(0, slash), text.substr(slash + 1));
    std::string plain = plain_symbols(text);
    std::erase_if(plain, [](char c) { return contains(" ()*", {&c, 1}); });
    if (const std::size_t comma = plain.find(','); comma != std::string::npos) {
        const std::string first = plain.substr(0, comma);
        const std::string second = plain.substr(comma + 1);
        const auto cartesian = parse_cartesian(first, second);
        return cartesian ? cartesian : parse_polar(first, second);
    }
    const std::size_t mark = plain.find_first_of("ij");
    if (mark == std::string::npos)
        return std::nullopt;
    plain.erase(mark, 1);
    std::size_t sign = plain.find_last_of("+-");
    while (sign != std::string::npos && sign > 0 && lower(plain[sign - 1]) == 'e')
        sign = plain.find_last_of("+-", sign - 1);
    sign = sign == std::string::npos ? 0 : sign;
    return parse_cartesian(sign == 0 ? "0" : plain.substr(0, sign), plain.substr(sign));
}

}  // namespace

std::optional<Scale> scale_of(std::string_view text) {
    if (const auto unit = unit_of(text))
        return Scale{1, *unit};
    if (lower(text).starts_with("meg"))
        if (const auto unit = unit_of(text.substr(3)))
            return Scale{1e6, *unit};
    constexpr std::string_view prefixes = "fpnumkKMGgT";
    constexpr std::array factors{1e-15, 1e-12, 1e-9, 1e-6, 1e-3, 1e3, 1e3, 1e6, 1e9, 1e9, 1e12};
    const std::size_t prefix = prefixes.find(text[0]);
    const auto unit = unit_of(text.substr(1));
    if (prefix == std::string_view::npos || !unit)
        return std::nullopt;
    return Scale{factors[prefix], *unit};
}

std::optional<Quantity> parse_real(std::string_view text) {
    const std::string plain = plain_symbols(text);
    text = trim(plain);
    text = trim(text.substr(text.starts_with('+') ? 1 : 0));
    double value = 0;
    const auto [rest, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    const std::optional<Scale> scale = scale_of(trim(text.substr(rest - text.data())));
    if (error != std::errc{} || !scale || !(std::abs(value * scale->factor) < max_size))
        return std::nullopt;
    return Quantity{value * scale->factor, scale->unit};
}

std::optional<Quantity> parse_value(std::string_view text) {
    if (const auto real = parse_real(text))
        return real;
    const auto value = parse_complex(text);
    return value ? std::optional(Quantity{*value, Unit::none, true}) : std::nullopt;
}

bool is_number_pair(std::string_view text) {
    const std::size_t comma = text.find(',');
    if (comma == std::string_view::npos || comma != text.rfind(','))
        return false;
    const auto both_have = [&](const char* marks) {
        return text.find_first_of(marks) < comma &&
               text.find_first_of(marks, comma) != std::string_view::npos;
    };
    return both_have(".") || both_have("eE") || contains(text.substr(0, comma), "dB");
}

double from_db(double db) {
    return std::pow(10.0, std::min(db, max_db) / 20);
}

std::complex<double> from_degrees(double size, double degrees) {
    return size * std::polar(1.0, degrees * std::numbers::pi / 180);
}

}  // namespace ngpss
