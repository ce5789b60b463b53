// A deck's random functions: which seed they have, and which of the circuit's values they set.
//
// Only ngspice knows what an expression comes to, and a PDK's random terms are mostly switched off.
// So it reads the deck with other seeds, and a value counts as drawn if it then differs.
#pragma once

#include <utility>

#include "ngspice-bridge/session/listing.hpp"

namespace ngpss {

/// Whether a card or a command calls a random function.
bool may_draw(const Netlist& netlist);

/// Has the given seed win over the deck's own, and returns the one that holds. One from the clock
/// would differ from job to job, so it gets a notice and gives way to the default.
int settle_seed(Netlist& netlist, std::optional<int> given, std::string& notice);

class Draws {
public:
    /// The process must have no simulator.
    explicit Draws(const Netlist& netlist);

    /// False only if the seed is known to change nothing.
    [[nodiscard]] bool may_matter() const { return is_in_doubt_ || !fields_.empty(); }
    /// By names such as "c1" and "m1[w]".
    [[nodiscard]] std::vector<std::pair<std::string, double>> values_in(Simulator& simulator) const;

private:
    std::set<CardField> fields_;
    bool is_in_doubt_ = false;
};

}  // namespace ngpss
