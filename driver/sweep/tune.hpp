// Finds the value of a variable at which an oscillator runs at a wanted frequency.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "ngpss/options.hpp"

namespace ngpss {

struct Tuning {
    std::string name;
    double target_hz = 0;
    std::optional<double> value;  ///< Nothing if the target is out of reach.
    std::string why_not;
    /// Each value that was tried and oscillates, ascending, with its frequency.
    std::vector<std::pair<double, double>> curve;
    Options options;  ///< For the run at `value`, with its orbit to start from.

    [[nodiscard]] std::string json() const;
};

/// `variable` is "NAME" or "NAME=LOW:HIGH". `scratch` is a folder to create and remove.
/// Throws bad_input, or the failure of the first point if none oscillates.
Tuning tune(const std::filesystem::path& deck, const Options& options, const std::string& variable,
            double target_hz, const std::filesystem::path& scratch);

}  // namespace ngpss
