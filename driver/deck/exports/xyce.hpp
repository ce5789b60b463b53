// Xyce's decks. Its `.hb` card is left for the reader of hints.
#pragma once

#include "driver/deck/files/statements.hpp"

namespace ngpss {

/// Whether only Xyce has such a card.
bool is_xyce_card(const Statement& card);

void translate_xyce(std::vector<Statement>& statements, std::vector<std::string>& notices);

}  // namespace ngpss
