// What a deck's `.meas` cards and `meas` commands ask for.
#pragma once

#include "driver/deck/files/statements.hpp"
#include "driver/deck/measures/formula.hpp"

namespace ngpss {

struct MeasureCard {
    enum class Kind {
        mean,
        rms,
        integral,
        min,
        max,
        swing,
        time_of_min,
        time_of_max,
        value,       ///< At its instant.
        slope,       ///< Likewise.
        time,        ///< Of its instant.
        delay,       ///< From its first instant to its second.
        arithmetic,  ///< On numbers and other measurements.
    };
    /// A given time, or else a zero crossing of a signal less its level.
    struct Instant {
        std::optional<Formula> at;
        std::optional<Formula> excess;
        int direction = 0;             ///< 1 for rises, -1 for falls, 0 for both.
        std::optional<Formula> count;  ///< Nothing for the first.
        bool is_last = false;
        std::optional<Formula> after;  ///< When the count begins.
    };

    std::string name;
    std::string fault;  ///< Why it cannot be taken, if that is known. The rest is then empty.
    Kind kind = Kind::mean;
    std::optional<Formula> subject = {};
    std::optional<Formula> from = {};
    std::optional<Formula> to = {};
    std::vector<Instant> instants = {};

    /// Of all its formulas.
    [[nodiscard]] std::vector<std::string> inputs() const;
};

/// Those of the deck, and then the `further` ones, which lack ".meas tran". The commands that
/// measure the deck's first transient are taken out of the statements. Throws bad_input if a
/// further one cannot be read.
std::vector<MeasureCard> take_measure_cards(std::vector<Statement>& statements,
                                            const std::vector<std::string>& further);

}  // namespace ngpss
