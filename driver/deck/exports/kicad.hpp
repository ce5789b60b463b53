// KiCad exports a symbol that has no simulation model as "J1 __J1".
#pragma once

#include "driver/deck/files/statements.hpp"

namespace ngpss {

/// Drops those of connectors, test points and holes. Throws bad_input for any other.
void drop_parts_without_pins(std::vector<Statement>& statements, std::vector<std::string>& notices);

}  // namespace ngpss
