// Why ngspice has no model for a device, where its own message does not say.
#pragma once

#include <string>

#include "ngspice-bridge/session/netlist.hpp"

namespace ngpss {

/// If the `complaint` is of a model that needs compiled Verilog-A, says which. Otherwise nothing.
std::string verilog_a_advice(const Netlist& netlist, const std::string& complaint);

/// Whether the complaint is of a model or a subcircuit that ngspice cannot find.
bool lacks_model(const std::string& complaint);

}  // namespace ngpss
