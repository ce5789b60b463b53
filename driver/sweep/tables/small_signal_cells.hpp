// What a sweep's table shows of periodic AC, driven noise, loop gain, linearity and locking.
#pragma once

#include <string>
#include <vector>

#include <nlohmann/json_fwd.hpp>

namespace ngpss {

struct SweepCell {
    std::string key;
    std::string label;
    std::string unit;
    double value;  ///< NaN if the point has none.
    double error;
};

/// From a point's JSON. Curves are shown at their first frequency, and noise at its spot.
std::vector<SweepCell> small_signal_cells(const nlohmann::json& point);

}  // namespace ngpss
