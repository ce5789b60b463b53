// A user's deck, made safe and flat for ngspice, with the hints that its analyses give.
#pragma once

#include "driver/deck/measures/wanted.hpp"
#include "driver/deck/newer/newer.hpp"
#include "ngpss/deck_options.hpp"
#include "ngspice-bridge/session/simulator.hpp"
#include "support/digest.hpp"

namespace ngpss {

/// A number on an analysis card, or the name of the constant in which ngspice leaves its value.
struct Hint {
    std::optional<double> value;
    std::string constant;
};

struct Hints {
    Hint step_s;
    Hint stop_s;
    bool use_initial_conditions = false;
    bool devices_have_initial_conditions = false;
    std::optional<double> frequency_hz;
    std::optional<std::string> node;
};

struct Deck {
    std::filesystem::path path;
    std::string title;
    Netlist netlist;
    Hints hints;
    std::vector<std::string> saved;  ///< What `.save` names.
    Wanted wanted;
    /// Which --compat to try if ngspice objects, or nothing.
    std::string dialect_advice;
    /// The values of --compat to try then, the likeliest first. None if the user has given one.
    std::vector<std::string> other_dialects;
    /// Where a model that ngspice cannot find may be, or nothing.
    std::string library_advice;
    /// A warning about odd powers, which ngspice takes of the absolute value, or nothing.
    std::string power_advice;
    /// A warning about a value such as 4k7, whose last digits ngspice drops, or nothing.
    std::string value_advice;
    std::vector<Doubt> doubts;
};

/// Throws bad_input. Adds to `notices` whatever it skips or loads.
Deck read_deck(const std::filesystem::path& path, const DeckOptions& options,
               std::vector<std::string>& notices);

/// Of all the text that ngspice is given, and of the release whose reading it follows.
Digest digest_of(const Netlist& netlist);

/// Those of the deck's doubts that bear on the circuit that ngspice has made of it.
std::vector<std::string> doubts_about(const Deck& deck, const Simulator& simulator);

/// The commands for the temperature and the device values, which need no new reading of the deck.
std::vector<Command> alterations(const DeckOptions& options);

}  // namespace ngpss
