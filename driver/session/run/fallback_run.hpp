#pragma once

#include "driver/session/run/loaded_deck.hpp"
#include "ngpss/result.hpp"

namespace ngpss {

/// The steady state from ngspice's own transient.
void solve_by_transient(LoadedDeck& deck, const Options& options, Result& result);

}  // namespace ngpss
