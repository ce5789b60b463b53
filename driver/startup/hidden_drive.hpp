// A behavioural source may be constant at the DC point and a drive along the orbit. So the sources
// are studied again wherever a search has taken the circuit, and it is repeated if they differ.
#pragma once

#include <functional>

#include "linearize/trajectory.hpp"
#include "ngpss/result.hpp"
#include "ngspice-bridge/timed_expressions.hpp"

namespace ngpss {

/// `search` finds the drive and then an orbit, whose samples it returns, or it throws. It writes
/// into `result`, which is left as by its last call alone.
void search_with_all_drives(TimedExpressions& expressions, const std::vector<Unknown>& unknowns,
                            Result& result, const std::function<const Trajectory&()>& search);

}  // namespace ngpss
