// Numbers as SPICE users write and read them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace ngpss {

/// "1n", "10meg", "2.5us". As in SPICE, "m" is milli and letters after the suffix mean nothing.
std::optional<double> parse_spice_number(std::string_view text);

/// "888.599 MHz"
std::string engineering(double value, std::string_view unit, int digits = 4);

}  // namespace ngpss
