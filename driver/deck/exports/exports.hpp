// Decks that other programs write. What ngspice lacks is put in its terms, or skipped with a notice
// if the circuit does not depend on it.
#pragma once

#include "driver/deck/files/statements.hpp"

namespace ngpss {

enum class Exporter { unknown, ltspice, xyce, kicad };

/// By the cards that only that program has.
Exporter exporter_of(const Statements& deck);

/// Throws bad_input for a card that cannot be translated.
void translate_export(Statements& deck, Exporter exporter, std::vector<std::string>& notices);

}  // namespace ngpss
