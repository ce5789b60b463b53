// A deck's text, and ngspice's reading of it.
#pragma once

#include "driver/deck/deck.hpp"
#include "ngspice-bridge/circuit/spice_circuit.hpp"

namespace ngpss {

class LoadedDeck {
public:
    /// If ngspice objects, reads the deck again in another dialect. Throws bad_input if none helps.
    LoadedDeck(Deck deck, const DeckOptions& options);

    [[nodiscard]] const Deck& text() const { return deck_; }
    /// Of that text, with the options' temperature and device values.
    [[nodiscard]] std::string digest(const DeckOptions& options) const;

    /// Of the random functions, if one was given or the circuit may depend on it.
    [[nodiscard]] std::optional<int> seed() const { return seed_; }
    [[nodiscard]] const std::vector<std::pair<std::string, double>>& drawn() const {
        return drawn_;
    }

    /// Solving changes a circuit, so each call after the first has ngspice parse the text again. A
    /// process that wants several answers from one parsing forks for each.
    std::unique_ptr<Simulator> take_simulator(const DeckOptions& options,
                                              std::vector<std::string>& warnings);
    /// What the deck's analyses say, as `simulator` has worked it out.
    [[nodiscard]] CircuitSettings settings(Simulator& simulator) const;

private:
    void load(const DeckOptions& options);
    void load_with_draws(const DeckOptions& options);
    bool load_in_other_dialect(DeckOptions options, const std::string& complaint);
    std::unique_ptr<Simulator> parse(const DeckOptions& options);
    [[nodiscard]] std::string advice() const;

    Deck deck_;
    Digest digest_;
    std::string dialect_notice_;
    std::string seed_notice_;
    std::optional<int> seed_;
    std::vector<std::pair<std::string, double>> drawn_;
    std::optional<Netlist> lean_;  // Without the model bins that no device uses.
    std::unique_ptr<Simulator> simulator_;
};

}  // namespace ngpss
