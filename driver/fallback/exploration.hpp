// A first look with ngspice's own transient, to find the period and a place to count it from.
#pragma once

#include "driver/pss/search/orbit_search.hpp"
#include "ngspice-bridge/circuit/stock_transient.hpp"

namespace ngpss {

struct Rhythm {
    double beat_s = 0;  ///< The drive's period, or the mean time between an oscillator's beats.
    int beats = 1;      ///< In one period of the whole circuit.
    double from_s = 0;  ///< When the transient had reached this rhythm.
    /// An oscillator beats when this unknown rises through `level`, having been below `rearm`.
    int unknown = 0;
    double level = 0;
    double rearm = 0;
    Range range;
};

/// Throws if the circuit comes to rest or does not repeat. Keeps the transient in `kept`. Without a
/// guess of the period, `step_hint_s` is tried first.
Rhythm explore(StockTransient& transient, const Drive& drive, std::optional<double> step_hint_s,
               const SolverOptions& options, Trajectory& kept);

}  // namespace ngpss
