// The course of a deck's control commands: which of them have run when its transient begins.
#pragma once

#include "driver/deck/files/statements.hpp"

namespace ngpss {

bool is_analysis(std::string_view command);
bool is_transient(std::string_view command);
bool changes_circuit(std::string_view command);
/// 1 if the command opens a loop or a condition, -1 if it ends one, and otherwise 0.
int nesting_step(std::string_view command);

/// ngspice runs the `pre_` commands before it parses the circuit, wherever they stand.
bool is_early(const Statement& command);

/// Whether an `alter`, `set` or the like takes its value from a vector or a variable.
bool has_computed_value(const Statement& command);

/// The commands that give the variable of a `foreach` its first value. None for another loop.
std::vector<std::string> first_pass_settings(const Statement& loop);

struct Script {
    /// The commands that are not early, in order.
    std::vector<const Statement*> commands;
    /// How many of them come before the transient or, in a deck with none, the first analysis.
    std::size_t preamble = 0;
    /// How many of them a later setting may take a result from. 0 if that needs no analysis.
    std::size_t prerequisites = 0;
    /// The loops around the transient, outermost first, if it is in the first pass of each.
    std::vector<const Statement*> entered_loops;

    [[nodiscard]] bool enters(const Statement& command) const;
};

Script script_of(const std::vector<Statement>& statements);

}  // namespace ngpss
