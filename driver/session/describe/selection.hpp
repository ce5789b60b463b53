#pragma once

#include "driver/deck/deck.hpp"
#include "linearize/interface/circuit.hpp"
#include "ngpss/result.hpp"

namespace ngpss {

/// The unknown that a user's name for a node or signal means, or -1.
int find_unknown(const std::vector<Unknown>& unknowns, const std::string& name);

/// Likewise, but throws bad_input, which begins with `flag` and lists some names.
int require_unknown(const std::vector<Unknown>& unknowns, const std::string& name,
                    std::string_view flag);

/// What to measure, by unknown. The output always is.
struct Selection {
    int output = -1;  ///< -1 to choose one.
    std::vector<bool> is_signal;
    std::vector<bool> is_saved;  ///< In the datasets.
    int harmonics = 0;
    bool datasets = true;
};

/// `.save` chooses the signals of the datasets, and `--save` those of the whole result. Throws
/// bad_input for a flag that names no signal; a card that does gets a warning.
Selection select_signals(const std::vector<Unknown>& unknowns, const Deck& deck,
                         const Options& options, std::vector<std::string>& warnings);

}  // namespace ngpss
