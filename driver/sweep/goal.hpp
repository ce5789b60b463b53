#pragma once

#include <string>

namespace ngpss {

/// What --tune and --target ask for.
struct Goal {
    std::string variable;  ///< "NAME" or "NAME=LOW:HIGH"
    /// The name of a `.meas` card, or the key of a sweep's column.
    std::string quantity = "frequency_hz";
    double target = 0;

    [[nodiscard]] bool is_frequency() const { return quantity == "frequency_hz"; }
};

}  // namespace ngpss
