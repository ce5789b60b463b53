// The ammeters that are put into a deck, as coils of 0 H, and the names of their currents.
#pragma once

#include <algorithm>
#include <string>
#include <string_view>

namespace ngpss {

inline constexpr std::string_view meter_prefix = "lmeter#";
/// Of the node between a meter and its device. The '#' keeps it out of the results.
inline constexpr std::string_view meter_node_prefix = "meter#";

/// The meter "l.x1.lmeter#m1#d" reads the current of "x1.m1:d". Other devices keep their names.
inline std::string metered_name(std::string instance) {
    const std::size_t at = instance.find(meter_prefix);
    if (at == std::string::npos)
        return instance;
    instance.erase(at, meter_prefix.size());
    std::ranges::replace(instance, '#', ':');
    return instance.substr(at == 0 ? 0 : std::string_view("l.").size());
}

}  // namespace ngpss
