// ngspice 39 drops a digital model's output if its delay is 0. Later versions, for which decks are
// written, raise such a delay to a picosecond.
#pragma once

#include "driver/deck/files/statements.hpp"

namespace ngpss {

/// Does the same where a model's card gives 0, or an expression in braces.
void raise_zero_delays(std::vector<Statement>& statements, std::vector<std::string>& notices);

}  // namespace ngpss
