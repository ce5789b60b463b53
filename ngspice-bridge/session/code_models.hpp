// Loading all of XSPICE's code models takes a tenth of a small circuit's run.
#pragma once

#include <string_view>

#include "ngspice-bridge/session/netlist.hpp"

namespace ngpss {

/// The libraries that a deck may need, by name. In doubt, all.
std::vector<std::string_view> code_models_for(const Netlist& netlist);

}  // namespace ngpss
