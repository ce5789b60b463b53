// LTspice's parasitics on a voltage source, a coil or a capacitor, as devices of their own. Rser
// and Lser are in series with it, RLshunt is across Lser, and Rpar and Cpar are across the whole.
#pragma once

#include "driver/deck/files/statements.hpp"

namespace ngpss {

/// Rser of L1 becomes the resistor rser_l1. Ratings and part numbers are dropped.
void expand_parasitics(std::vector<Statement>& statements);

/// Says which coils would have LTspice's own series resistance, which ngspice does not add.
void note_default_resistance(const std::vector<Statement>& statements,
                             std::vector<std::string>& notices);

}  // namespace ngpss
