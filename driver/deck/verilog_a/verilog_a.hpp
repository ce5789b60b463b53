// --verilog-a: from source files and folders to the libraries that a deck needs.
#pragma once

#include "ngpss/deck_options.hpp"
#include "ngspice-bridge/session/netlist.hpp"

namespace ngpss {

/// Compiles each named file, and each file in a named folder that has a module of the deck's.
/// Their libraries go before the deck's own, and so win over them. Throws bad_input.
void add_verilog_a(Netlist& netlist, const DeckOptions& options, std::vector<std::string>& notices);

}  // namespace ngpss
