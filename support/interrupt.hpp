#pragma once

#include <atomic>

#include "support/failure.hpp"

namespace ngpss {

/// Set, from a signal handler or another thread, to end the run at its next time step.
inline std::atomic<bool> interrupt_requested{false};
/// Set before that, if the reason is the time limit.
inline std::atomic<bool> time_is_up{false};
inline constexpr const char* time_limit_reason = "stopped by --time-limit";

struct Interruption : Failure {
    Interruption()
        : Failure(Status::not_converged, time_is_up ? time_limit_reason : "interrupted") {}
};

inline void stop_if_interrupted() {
    if (interrupt_requested.load(std::memory_order_relaxed))
        throw Interruption();
}

}  // namespace ngpss
