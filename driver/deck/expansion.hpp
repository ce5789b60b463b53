#pragma once

#include "driver/deck/files/statements.hpp"

namespace ngpss {

inline constexpr double max_devices = 2e6;

/// Throws bad_input if subcircuits contain themselves or expand to more than `max_devices`.
/// ngspice would fill the memory before it said so.
void check_expansion(const std::vector<Statement>& statements);

}  // namespace ngpss
