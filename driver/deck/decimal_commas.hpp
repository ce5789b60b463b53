// ngspice takes a comma for a space, so it reads 1,5n as two numbers and says nothing.
#pragma once

#include "driver/deck/files/statements.hpp"

namespace ngpss {

/// Throws bad_input where only one number can be meant, and leaves a notice where a list may be.
void check_decimal_commas(const std::vector<Statement>& statements,
                          std::vector<std::string>& notices);

}  // namespace ngpss
