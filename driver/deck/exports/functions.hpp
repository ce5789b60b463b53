// The functions and constants that another program gives its decks.
#pragma once

#include "driver/deck/exports/exports.hpp"

namespace ngpss {

/// Defines those that the deck uses and does not define itself.
void supply_functions(Statements& deck, Exporter exporter);

}  // namespace ngpss
