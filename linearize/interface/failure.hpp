#pragma once

#include <stdexcept>
#include <string>

#include "ngpss/status.hpp"

namespace ngpss {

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
