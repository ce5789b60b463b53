// What a deck and its options ask to have measured, with the meters and constants that this needs.
#pragma once

#include "driver/deck/measures/measure_cards.hpp"
#include "driver/deck/measures/meters.hpp"
#include "ngpss/deck_options.hpp"

namespace ngpss {

struct Wanted {
    std::vector<MeasureCard> measures;
    /// For each `.param` that those read, the constant in which ngspice leaves its value.
    std::map<std::string, std::string> constants;
    std::map<std::string, ProbedDevice> devices;  ///< By the name that was used for each.
    std::vector<std::string> probes;              ///< Those whose power is reported, the loads too.
    std::vector<std::string> loads;
    std::vector<std::string> watched_nodes;  ///< What the deck's cards measure, plot or print.
};

/// Puts the meters into the statements, and takes the measurements out. Throws bad_input for an
/// option that cannot be followed; a card gets its `fault`.
Wanted take_wanted(std::vector<Statement>& statements, const DeckOptions& options,
                   std::vector<std::string>& notices);

}  // namespace ngpss
