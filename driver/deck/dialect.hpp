// ngspice's compatibility modes. `lt` and `ps` translate each included file by itself and leave the
// deck's own cards alone, unless `a` has them translate the whole.
#pragma once

#include "driver/deck/files/statements.hpp"

namespace ngpss {

class Dialect {
public:
    /// `flag` is --compat, which wins and always means the whole deck. Throws bad_input.
    Dialect(const std::optional<std::string>& flag, const std::optional<std::string>& ngbehavior);

    /// The value for ngspice's `ngbehavior`, or nothing.
    [[nodiscard]] const std::string& behaviour() const { return behaviour_; }
    [[nodiscard]] bool has(std::string_view mode) const;
    /// The --compat that has its modes and these, such as "ltps".
    [[nodiscard]] std::string flag_with(std::string_view modes) const;
    [[nodiscard]] bool translates_includes_only() const;
    /// Whether the mode is set, and covers the statement's file.
    [[nodiscard]] bool translates(const Statement& statement, std::string_view mode) const;

private:
    std::string behaviour_;
};

/// Appends the cards to the netlist, with those of each included file in a file again, so that
/// ngspice can translate them. `includers` is that of the cards' `Statements`.
void add_with_includes(const std::vector<Statement*>& cards, const std::vector<int>& includers,
                       Netlist& netlist);

}  // namespace ngpss
