#pragma once

#include "driver/deck/deck.hpp"
#include "driver/output/measure.hpp"

namespace ngpss {

/// `.save` chooses the signals of the datasets, and `--save` those of the whole result. Throws
/// bad_input for a flag that names no signal; a card that does gets a warning.
Selection select_signals(const std::vector<Unknown>& unknowns, const Deck& deck,
                         const Options& options, std::vector<std::string>& warnings);

}  // namespace ngpss
