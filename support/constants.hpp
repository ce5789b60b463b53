#pragma once

#include <numbers>

namespace ngpss {

inline constexpr double boltzmann_j_per_k = 1.380649e-23;
/// Of an amplitude. So a small relative error, times this, is in dB.
inline constexpr double db_per_neper = 20 / std::numbers::ln10;

}  // namespace ngpss
