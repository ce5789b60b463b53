#pragma once

namespace ngpss {

/// How a run ended. The names are those of the JSON result.
enum class Status {
    converged,
    no_oscillation,
    not_periodic,
    not_converged,
    bad_input,
    unsupported,
    simulator_error,
};

}  // namespace ngpss
