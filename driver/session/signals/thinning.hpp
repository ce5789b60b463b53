// Datasets are held in memory, so those of large or long runs lose some of their points.
#pragma once

#include <algorithm>
#include <cmath>

#include "support/memory/scratch.hpp"

namespace ngpss {

/// Of every so many points, one fits.
inline std::size_t thinning_stride(std::size_t points, std::size_t signals) {
    constexpr double memory_share = 0.06;
    constexpr double min_values = 1e6;
    constexpr double min_points = 512;
    const double values = std::max(min_values, memory_share * memory_limit() / sizeof(double));
    const double kept = std::max(min_points, values / static_cast<double>(signals + 1));
    return static_cast<std::size_t>(std::max(1.0, std::ceil(static_cast<double>(points) / kept)));
}

}  // namespace ngpss
