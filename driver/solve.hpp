// One run over a circuit that ngspice has read: the search, then all that is measured on its orbit.
#pragma once

#include "driver/deck/deck.hpp"
#include "ngpss/result.hpp"

namespace ngpss {

class Simulator;

/// Returns 0, or the number of sections that the circuit's lines turn out to need; the first try
/// has `line_sections` 0. Throws NotLinearisable if the circuit needs the fallback.
int solve_by_shooting(Simulator& simulator, const Deck& deck, const Options& options,
                      int line_sections, Result& result);

void solve_by_transient(Simulator& simulator, const Deck& deck, const Options& options,
                        Result& result);

}  // namespace ngpss
