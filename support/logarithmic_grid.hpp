#pragma once

#include <cmath>
#include <vector>

namespace ngpss {

/// Both ends, and so many values to a decade from the first on.
inline std::vector<double> logarithmic_grid(double from, double to, int per_decade) {
    const double first = std::log10(from);
    const double decades = std::log10(to) - first;
    std::vector<double> values{from};
    for (int k = 1; k < decades * per_decade - 1e-6; ++k)
        values.push_back(std::pow(10.0, first + static_cast<double>(k) / per_decade));
    if (to > from)
        values.push_back(to);
    return values;
}

}  // namespace ngpss
