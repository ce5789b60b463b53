#pragma once

#include <optional>
#include <span>
#include <string>

namespace ngpss {

/// How a source depends on time.
struct Stimulus {
    std::string name;
    int instance = -1;
    double period_s = 0;  ///< 0 if it ends up constant.
    /// From here on it is periodic or constant. Infinite if it never is.
    double steady_from_s = 0;

    /// A PWL is "on" during its longest flat stretch between two changes.
    struct Pulse {
        double on_from_s;
        double on_for_s;
        double active_for_s;  ///< With both edges.
    };
    std::optional<Pulse> pulse;
};

/// The most cycles of the fastest tone that a common period may hold.
inline constexpr int max_cycles_in_common_period = 10000;

/// The shortest time that each of the periods divides, to 1e-9 of it.
std::optional<double> common_period_s(std::span<const double> periods_s);

}  // namespace ngpss
