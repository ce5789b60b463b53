// ngspice makes a B source of a resistor whose value depends on the circuit, and drops the card's
// `noisy=`. A plain resistor from ground to ground keeps that flag beside it, through subcircuits,
// conditions and parameters, and changes no equation.
#pragma once

#include "driver/deck/files/statements.hpp"

namespace ngpss {

/// Adds that resistor to the card's lines, if the card has the flag and may be such a resistor.
void keep_noise_flag(Statement& card);

}  // namespace ngpss
