// LTspice's spellings that ngspice's own `lt` mode does not translate.
#pragma once

#include "driver/deck/files/statements.hpp"

namespace ngpss {

/// What ngspice would refuse is translated in any deck. What it would read with another meaning is
/// translated only if the deck `is_export`.
void translate_ltspice(std::vector<Statement>& statements, bool is_export,
                       std::vector<std::string>& notices);

}  // namespace ngpss
