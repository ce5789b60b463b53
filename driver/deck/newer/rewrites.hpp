// Cards that ngspice 46 reads and the engine does not, put in the engine's terms.
#pragma once

#include "driver/deck/files/statements.hpp"

namespace ngpss {

void rewrite_newer_cards(std::vector<Statement>& statements);

/// For the engine's own reading: it never finishes ".param a=1, b=2".
void separate_listed_parameters(std::vector<Statement>& statements);

/// In a netlist of LTspice or Xyce, 2A stays 2 and a PULSE with no period stays single.
void keep_foreign_meanings(std::vector<Statement>& statements);

}  // namespace ngpss
