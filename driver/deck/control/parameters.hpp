// A deck's `.param` cards, as text. Their values are for ngspice to work out.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "driver/deck/files/statements.hpp"
#include "ngpss/deck_options.hpp"

namespace ngpss {

/// Whether a `.param` outside all subcircuits defines the name, which is in lower case.
bool defines_parameter(const std::vector<Statement>& statements, const std::string& name);

/// Those that are defined so, in lower case.
std::vector<std::string> parameter_names(const std::vector<Statement>& statements);

/// Removes the `.step` cards. A parameter that only such a card defines gets its first value.
void skip_steps(std::vector<Statement>& statements, std::vector<std::string>& notices);

/// Appends the cards for `--param`. Throws bad_input.
void override_parameters(const std::vector<Statement>& statements, const DeckOptions& options,
                         Netlist& netlist);

/// If a parameter is only ever the whole value of sources and of R, L and C, their names.
std::optional<std::vector<std::string>> devices_set_by(const std::vector<Statement>& statements,
                                                       const std::string& name);

/// Drops lines that give a value to a name that nothing uses, of which a PDK has thousands, and
/// splits long cards. Both save ngspice time.
void drop_unused_parameters(Netlist& netlist);

}  // namespace ngpss
