#pragma once

#include <fmt/core.h>

#include "ngpss/options.hpp"

namespace ngpss {

/// What `SolverOptions::progress` is told until ngspice has read the deck and found its start.
inline constexpr const char* loading_stage = "loading the deck";

/// Says what the run is doing, if anyone listens.
template <typename... Values>
void report(const SolverOptions& options, fmt::format_string<const Values&...> format,
            const Values&... values) {
    if (options.progress)
        options.progress(fmt::format(format, values...));
}

}  // namespace ngpss
