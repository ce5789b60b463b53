// Numbers with only the digits that their errors leave: none errs by more than one in its last.
#pragma once

#include <string>
#include <string_view>

namespace ngpss {

struct Estimate {
    double value = 0;
    double error = 0;

    /// Whether even its sign is in doubt.
    [[nodiscard]] bool is_below_error() const;
};

/// "888.599 MHz". It is "320 Hz +- 20 Hz" if fewer than `min_digits` are sure, or not all before
/// the point, and "0 +- 20 Hz" if it is below its error.
std::string earned(Estimate number, std::string_view unit, int max_digits, int min_digits = 1);

/// Rounding a gain to fewer digits would add more than its own error.
inline constexpr int min_gain_digits = 3;

/// Likewise with no unit or prefix: "0.0312", "2.41e-19".
std::string earned_plain(Estimate number, int max_digits);

/// For decibels and degrees, whose 0 is a value like any other: "-127.21", or "-127 +- 4".
std::string earned_decimals(Estimate number, int max_decimals);

/// How far a phasor's angle may be off, if it lies within `error` of `size`.
double phase_error_deg(double size, double error);

/// An error, rounded up to one digit.
double rounded_up(double error);

}  // namespace ngpss
