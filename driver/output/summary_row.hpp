#pragma once

#include <string>

#include <fmt/core.h>

namespace ngpss {

/// One line of a summary.
inline std::string row(std::string_view label, const std::string& text) {
    return fmt::format("{:<14}{}\n", label, text);
}

}  // namespace ngpss
