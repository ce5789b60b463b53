// The error of a number that comes from the period map's derivatives.
//
// Those lose an order at each corner of a device's equations. Where G is continuous, as between a
// transistor's regions, they have order 2, and where it jumps they have order 1. The error's size
// and sign then depend on the corner's place in its step, so two meshes can agree by chance.
#pragma once

#include <algorithm>

namespace ngpss {

/// From the number's change at the last halving, and at the one before it or else 0.
constexpr double derivative_error(double change, double earlier_change, bool has_kinks) {
    constexpr double safety_factor = 2;
    const double fall_per_halving = has_kinks ? 2 : 4;
    return safety_factor * std::max(change, earlier_change / fall_per_halving);
}

}  // namespace ngpss
