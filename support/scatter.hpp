#pragma once

#include <cmath>
#include <cstddef>

namespace ngpss {

/// A repeatable number between -1 and 1, for probing at points that are in no way special.
inline double scatter(std::size_t index) {
    return std::sin(1 + 2.4 * static_cast<double>(index) * static_cast<double>(index + 3));
}

}  // namespace ngpss
