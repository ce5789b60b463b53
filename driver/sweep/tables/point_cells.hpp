// The figures of one point that a sweep's table has, and that --tune can aim at.
#pragma once

#include "driver/sweep/tables/small_signal_cells.hpp"

namespace ngpss {

/// From the JSON of a point that has converged. `taken` are names that no key may have.
std::vector<SweepCell> cells_of(const nlohmann::json& point, const std::vector<std::string>& taken);

/// The key of a `.meas` card's result whose own name is taken.
std::string measurement_key(const std::string& name);

}  // namespace ngpss
