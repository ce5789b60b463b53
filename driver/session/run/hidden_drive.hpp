// A behavioural source may be constant at the DC point and a drive along the orbit. So the sources
// are studied again wherever a search has taken the circuit, and it is repeated if they differ.
// It is also repeated if a pulse that was taken for start-up proves to be a drive.
#pragma once

#include "driver/pss/search/orbit_search.hpp"
#include "ngpss/result.hpp"
#include "ngspice-bridge/sources/sources.hpp"
#include "ngspice-bridge/sources/timed_expressions.hpp"

namespace ngpss {

struct AllSources {
    Sources& independent;
    TimedExpressions& expressions;
    TransientDefaults transient;
};

/// `search` finds the drive and then an orbit, whose samples it returns, or it throws. Either way
/// `result` is left as by its last call alone, and gets that call's log.
void search_with_all_drives(const AllSources& sources, const std::vector<Unknown>& unknowns,
                            const Options& options, Result& result,
                            const std::function<const Trajectory&(SearchLog&)>& search);

}  // namespace ngpss
