// From a user's names to the unknowns that they mean.
#pragma once

#include "driver/deck/deck.hpp"
#include "linearize/interface/circuit.hpp"
#include "ngpss/result.hpp"

namespace ngpss {

/// The unknown that a user's name for a node or signal means, or -1.
int find_unknown(const std::vector<Unknown>& unknowns, const std::string& name);

/// Likewise, but throws bad_input, which begins with `flag` and suggests or lists some names.
int require_unknown(const std::vector<Unknown>& unknowns, const std::string& name,
                    std::string_view flag);

/// One unknown, or the voltage between two nodes. Ground is -1.
struct NamedSignal {
    std::string name;  ///< "v(out)", "i(vdd)" or "v(a,b)"
    int positive = -1;
    int negative = -1;

    [[nodiscard]] bool is_pair() const { return negative >= 0; }
};

/// What "out", "i(vdd)", "a,b" or "v(a,b)" means, if anything.
std::optional<NamedSignal> find_signal(const std::vector<Unknown>& unknowns,
                                       const std::string& text);
/// Likewise, but throws as `require_unknown` does.
NamedSignal require_signal(const std::vector<Unknown>& unknowns, const std::string& text,
                           std::string_view flag);

/// What to measure, by unknown. The output always is.
struct Selection {
    std::optional<NamedSignal> output;  ///< Nothing to choose one.
    std::vector<bool> is_signal;
    std::vector<bool> is_saved;  ///< In the datasets.
    int harmonics = 0;
    bool datasets = true;
    std::vector<NamedSignal> pairs = {};  ///< Measured and saved after the unknowns.
    Wanted wanted = {};
    /// For the measurements: the parameters that they read, and when the deck's transient ends.
    std::map<std::string, double> constants = {};
    std::optional<double> stop_s = {};

    /// Has it measured and saved, and with a pair its two nodes.
    void keep(const NamedSignal& signal);
};

/// `.save` chooses the signals of the datasets, and `--save` those of the whole result. Throws
/// bad_input for a flag that names no signal; a card that does gets a warning.
Selection select_signals(const std::vector<Unknown>& unknowns, const Deck& deck,
                         const Options& options, std::vector<std::string>& warnings);

}  // namespace ngpss
