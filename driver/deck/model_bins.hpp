// A PDK has hundreds of models for one transistor, each for a range of sizes, and ngspice copies
// all of them for each instance. Which ones a circuit uses is for ngspice to say: it first reads a
// sketch of the deck in which each bin has only its limits.
#pragma once

#include <set>

#include "ngpss/deck_options.hpp"
#include "ngspice-bridge/session/netlist.hpp"

namespace ngpss {

/// False if there are too few bins to matter, if a transistor may be given another size after the
/// reading, or if the deck's random numbers must repeat.
bool may_drop_bins(const Netlist& netlist, const DeckOptions& options);

/// Whether the options' device values may send a transistor to another bin.
bool may_change_bins(const DeckOptions& options);

Netlist with_sketched_bins(const Netlist& netlist);

/// The names are in lower case.
Netlist with_only_bins(const Netlist& netlist, const std::set<std::string>& names);

}  // namespace ngpss
