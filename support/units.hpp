// Numbers as SPICE users write and read them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace ngpss {

/// "1n", "10meg", "2.5us". As in SPICE, "m" is milli and letters after the suffix mean nothing.
std::optional<double> parse_spice_number(std::string_view text);

/// A number as it is typed on a command line. SPICE's suffixes hold, but a unit that is written
/// out means what it says: "1MHz" and "1Mohm" are mega, "1mHz" is milli, and "1ppm", "1ppb" and
/// "1%" are shares. A space may stand before the unit.
std::optional<double> parse_typed_number(std::string_view text);

/// The letters after a number, as they were typed.
std::string suffix_of(std::string_view text);

/// "888.599 MHz"
std::string engineering(double value, std::string_view unit, int digits = 4);

}  // namespace ngpss
