#pragma once

#include <atomic>

#include <fmt/core.h>

#include "ngpss/solver_options.hpp"

namespace ngpss {

/// What `SolverOptions::progress` is told until ngspice has read the deck and found its start,
inline constexpr const char* loading_stage = "loading the deck";
/// and once an interrupted run has only its results left to make.
inline constexpr const char* salvaging_stage = "describing the best orbit so far";

/// Where a watching process reads how far the present pass over a period is, or null.
inline std::atomic<float>* watched_share = nullptr;

inline void report_share_of_period(double share) {
    if (watched_share != nullptr)
        watched_share->store(static_cast<float>(share), std::memory_order_relaxed);
}

/// Says what the run is doing, if anyone listens.
template <typename... Values>
void report(const SolverOptions& options, fmt::format_string<const Values&...> format,
            const Values&... values) {
    report_share_of_period(0);
    if (options.progress)
        options.progress(fmt::format(format, values...));
}

}  // namespace ngpss
