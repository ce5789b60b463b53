// A first look with ngspice's own transient, to find the period and a place to count it from.
#pragma once

#include "driver/fallback/rhythm.hpp"
#include "driver/pss/search/orbit_search.hpp"
#include "ngspice-bridge/circuit/stock_transient.hpp"

namespace ngpss {

/// Throws if the circuit comes to rest or does not repeat. Keeps the transient in `kept`. Without a
/// guess of the period, `step_hint_s` is tried first.
Rhythm explore(StockTransient& transient, const Drive& drive, std::optional<double> step_hint_s,
               const SolverOptions& options, Trajectory& kept);

}  // namespace ngpss
