#pragma once

#include <stdexcept>
#include <string>
#include <utility>

#include <fmt/core.h>

#include "ngpss/status.hpp"

namespace ngpss {

/// Ends a run. The message is written for the user.
class Failure : public std::runtime_error {
public:
    Failure(Status status, const std::string& message)
        : std::runtime_error(message), status_(status) {}
    template <typename First, typename... Rest>
    Failure(Status status, fmt::format_string<First, Rest...> format, First&& first, Rest&&... rest)
        : Failure(status,
                  fmt::format(format, std::forward<First>(first), std::forward<Rest>(rest)...)) {}

    [[nodiscard]] Status status() const { return status_; }

private:
    Status status_;
};

inline Failure bad_input(const std::string& message) {
    return {Status::bad_input, message};
}

template <typename First, typename... Rest>
Failure bad_input(fmt::format_string<First, Rest...> format, First&& first, Rest&&... rest) {
    return {Status::bad_input, format, std::forward<First>(first), std::forward<Rest>(rest)...};
}

}  // namespace ngpss
