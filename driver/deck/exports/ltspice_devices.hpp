// Devices that LTspice or PSpice write in a form that ngspice 39 refuses.
#pragma once

#include "driver/deck/files/statements.hpp"

namespace ngpss {

/// A K card with more than two coils becomes one for each pair.
void pair_couplings(std::vector<Statement>& statements);

/// `R=` and `table()` in a B source, and a capacitor's `Q=` in terms of x. Throws unsupported for a
/// device that ngspice has nothing like.
void translate_ltspice_device(Statement& card, bool is_export, std::vector<std::string>& notices);

}  // namespace ngpss
