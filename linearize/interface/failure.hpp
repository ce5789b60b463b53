#pragma once

#include <stdexcept>
#include <string>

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

/// Ends a run. The message is written for the user.
class Failure : public std::runtime_error {
public:
    Failure(Status status, const std::string& message)
        : std::runtime_error(message), status_(status) {}

    [[nodiscard]] Status status() const { return status_; }

private:
    Status status_;
};

}  // namespace ngpss
