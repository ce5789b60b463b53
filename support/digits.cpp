#include "support/digits.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <fmt/core.h>

#include "support/units.hpp"

namespace ngpss {
namespace {

// Keeps an exact power of ten from rounding to the wrong side.
constexpr double nudge = 1e-9;

// Places are powers of ten.
double first_place(double value) {
    return std::floor(std::log10(std::abs(value)) + nudge);
}

double last_sure_place(double error) {
    return std::ceil(std::log10(error) - nudge);
}

double rounded(double value, double place) {
    const double unit = std::pow(10.0, place);
    return std::round(value / unit) * unit + 0.0;  // Never -0.
}

std::string decimals_to(double value, double place) {
    return fmt::format("{:.{}f}", rounded(value, place), std::max(0, -static_cast<int>(place)));
}

std::string engineering_to(double value, double place, std::string_view unit) {
    value = rounded(value, place);
    return engineering(value, unit,
                       value == 0 ? 1 : static_cast<int>(first_place(value) - place) + 1);
}

}  // namespace

bool Estimate::is_below_error() const {
    return !(std::abs(value) > error);
}

double phase_error_deg(double size, double error) {
    return error < size ? std::asin(error / size) * 180 / std::numbers::pi : 180;
}

double rounded_up(double error) {
    if (error == 0 || !std::isfinite(error))
        return error;
    const double unit = std::pow(10.0, first_place(error));
    return std::ceil(error / unit - nudge) * unit;
}

std::string earned(Estimate number, std::string_view unit, int max_digits, int min_digits) {
    if (!std::isfinite(number.value) || !std::isfinite(number.error))
        return "unknown";
    const double error = rounded_up(number.error);
    if (number.is_below_error())
        return (error > 0 ? "0 +- " : "") + engineering(error, unit, 1);
    const double first = first_place(number.value);
    const double last = std::max(last_sure_place(error), first + 1 - max_digits);
    // Zeros that only fill the places before the point would pass for digits.
    if (last <= std::min(3 * std::floor(first / 3), first + 1 - min_digits) ||
        last > last_sure_place(error))
        return engineering_to(number.value, last, unit);
    return fmt::format("{} +- {}", engineering_to(number.value, first_place(error), unit),
                       engineering(error, unit, 1));
}

std::string earned_plain(Estimate number, int max_digits) {
    if (number.is_below_error())
        return number.error > 0 ? fmt::format("0 +- {:.1g}", rounded_up(number.error)) : "0";
    const auto first = static_cast<int>(first_place(number.value));
    if (number.error > std::pow(10.0, first))
        return fmt::format("{:.1g} +- {:.1g}", number.value, rounded_up(number.error));
    if (first >= -4)
        return earned_decimals(number, std::max(0, max_digits - 1 - first));
    const double unit = std::pow(10.0, first);
    return fmt::format("{}e{}",
                       earned_decimals({number.value / unit, number.error / unit}, max_digits - 1),
                       first);
}

std::string earned_decimals(Estimate number, int max_decimals) {
    if (!std::isfinite(number.value) || !std::isfinite(number.error))
        return "unknown";
    const double error = rounded_up(number.error);
    const double last = std::max<double>(last_sure_place(error), -max_decimals);
    if (last <= 0)
        return decimals_to(number.value, last);
    return fmt::format("{} +- {:.0f}", decimals_to(number.value, first_place(error)), error);
}

}  // namespace ngpss
