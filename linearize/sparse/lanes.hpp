// A few vectors side by side, so that a sparse kernel treats them all in one pass and in registers.
#pragma once

#include <type_traits>

#include "linearize/sparse/vector.hpp"

namespace ngpss {

/// A view of `Width` interleaved vectors.
template <int Width>
struct Lanes {
    using Row = Eigen::Array<double, Width, 1>;

    double* values;

    Eigen::Map<Row> operator[](Eigen::Index row) const {
        return Eigen::Map<Row>(values + row * Width);
    }
};

inline constexpr int max_lanes = 8;

/// Calls work(width, first, count) on groups that cover `columns`. The width is a compile-time
/// constant, and at least the count.
template <typename Work>
void in_lanes(Eigen::Index columns, const Work& work) {
    for (Eigen::Index first = 0; first < columns; first += max_lanes) {
        const Eigen::Index count = std::min<Eigen::Index>(max_lanes, columns - first);
        if (count == 1)
            work(std::integral_constant<int, 1>{}, first, count);
        else if (count == 2)
            work(std::integral_constant<int, 2>{}, first, count);
        else if (count <= 4)
            work(std::integral_constant<int, 4>{}, first, count);
        else
            work(std::integral_constant<int, max_lanes>{}, first, count);
    }
}

}  // namespace ngpss
