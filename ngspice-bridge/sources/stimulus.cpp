#include "ngspice-bridge/sources/stimulus.hpp"

#include <algorithm>
#include <cmath>

namespace ngpss {

std::optional<double> common_period_s(std::span<const double> periods_s) {
    const auto [shortest, longest] = std::ranges::minmax(periods_s);
    for (int count = 1; count * longest <= max_cycles_in_common_period * shortest * 1.000001;
         ++count) {
        const double candidate = count * longest;
        // Any ratio is within 1 / cycles^2 of some fraction, so long periods must fit closer.
        const bool fits = std::ranges::all_of(periods_s, [&](double period) {
            const double cycles = candidate / period;
            return std::abs(cycles - std::round(cycles)) <= std::min(1e-9 * cycles, 1e-8);
        });
        if (fits)
            return candidate;
    }
    return std::nullopt;
}

}  // namespace ngpss
