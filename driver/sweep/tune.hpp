// Finds the value of a variable at which the frequency, or a measurement, meets a target.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "driver/sweep/goal.hpp"
#include "driver/sweep/points/plan.hpp"
#include "support/failure.hpp"

namespace ngpss {

struct Tuning {
    std::string name;
    Goal goal;
    std::optional<double> value;  ///< Nothing if the target is out of reach.
    double value_error = 0;
    Failure why_not = {Status::not_converged, ""};
    /// Each value that was tried and gives the quantity, ascending, with that.
    std::vector<std::pair<double, double>> curve = {};
    std::string unit = {};  ///< Of the quantity.
    Options options = {};   ///< For the run at `value`, with its orbit to start from.

    [[nodiscard]] std::string json() const;
};

/// What the goal varies. Throws bad_input if the deck lacks it, or it has no range.
Variable variable_for(const std::filesystem::path& deck, const DeckOptions& options,
                      const Goal& goal);

/// `scratch` is a folder to create and remove. Throws bad_input, or the failure of the first point
/// if none has an orbit.
Tuning tune(const std::filesystem::path& deck, const Options& options, const Goal& goal,
            const std::filesystem::path& scratch);

}  // namespace ngpss
