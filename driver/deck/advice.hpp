// Signs that a deck means something other than what ngspice will read.
#pragma once

#include "driver/deck/dialect.hpp"

namespace ngpss {

/// The --compat to try for a deck in another simulator's dialect, or nothing.
std::string dialect_advice(const std::vector<Statement>& statements, const Dialect& dialect);

/// Warns of the first odd power of a voltage or current in an expression, or returns nothing.
std::string power_advice(const std::vector<Statement>& statements, const Dialect& dialect);

}  // namespace ngpss
