#pragma once

#include <set>

#include "ngspice-bridge/session/netlist.hpp"

namespace ngpss {

/// The types, in lower case, of the models of the N devices at the top level and in the subcircuits
/// that it leads to. Every branch of an `.if` counts.
std::set<std::string> used_modules(const Netlist& netlist);

}  // namespace ngpss
