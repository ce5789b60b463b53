#pragma once

#include <atomic>

#include "support/failure.hpp"

namespace ngpss {

/// Set, from a signal handler or another thread, to end the run at its next time step.
inline std::atomic<bool> interrupt_requested{false};

inline void stop_if_interrupted() {
    if (interrupt_requested.load(std::memory_order_relaxed))
        throw Failure(Status::not_converged, "interrupted");
}

}  // namespace ngpss
