// Currents written as 2A, which ngspice 46 reads as 2e-18.
#pragma once

#include "driver/deck/files/statements.hpp"

namespace ngpss {

struct Amperes {
    std::string number;
    std::string unit;
    std::size_t field;  ///< Among the card's fields,
    std::size_t place;  ///< and the unit's place in it.
};

/// The numbers on the card that end in A or amps, unless they are capacitances, charges or
/// saturation currents, for which atto is likely.
std::vector<Amperes> amperes_on(const Statement& card);

}  // namespace ngpss
