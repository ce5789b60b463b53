// Signs that a deck means something other than what ngspice will read.
#pragma once

#include "driver/deck/dialect.hpp"

namespace ngpss {

struct DialectAdvice {
    std::string text;  ///< Names the sign of another simulator's dialect and its --compat.
    std::string flag;
};

/// Empty if the deck has no such sign.
DialectAdvice dialect_advice(const std::vector<Statement>& statements, const Dialect& dialect);

/// Warns of the first odd power of a voltage or current in an expression, or returns nothing.
std::string power_advice(const std::vector<Statement>& statements, const Dialect& dialect);

/// Warns of the first R, L or C whose value is written as 4k7, or returns nothing.
std::string value_advice(const std::vector<Statement>& statements, const Dialect& dialect);

/// Warns of the first number that is written as 1MHz, or returns nothing.
std::string megahertz_advice(const std::vector<Statement>& statements);

}  // namespace ngpss
