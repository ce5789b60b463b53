// ngspice's translators may crash or hang on a deck that is not in their dialect, so a guess at the
// dialect is tried in a child process.
#pragma once

#include "ngspice-bridge/session/netlist.hpp"

namespace ngpss {

/// Whether ngspice takes the netlist. This process must have no simulator.
bool can_read(const Netlist& netlist);

}  // namespace ngpss
