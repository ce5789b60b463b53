#include "driver/session/run/loaded_deck.hpp"

#include "driver/deck/control/parameters.hpp"
#include "driver/deck/missing_model.hpp"
#include "driver/deck/model_bins.hpp"
#include "driver/deck/verilog_a/verilog_a.hpp"
#include "driver/session/run/draws.hpp"
#include "ngspice-bridge/session/trial.hpp"
#include "support/interrupt.hpp"
#include "support/words.hpp"

namespace ngpss {
namespace {

// So long a deck holds a PDK.
constexpr std::size_t min_lines_for_stand_in = 2000;

// Nothing if ngspice objects to the sketch.
std::optional<Netlist> without_unused_bins(const Netlist& netlist) try {
    Netlist sketch = with_sketched_bins(netlist);
    drop_unused_parameters(sketch);
    Netlist lean = with_only_bins(netlist, Simulator(sketch).model_names());
    drop_unused_parameters(lean);
    return lean;
} catch (const Failure&) {
    return std::nullopt;
}

// As little as ngspice needs to tell whether it can read the deck.
Netlist for_trial(const Netlist& netlist, const DeckOptions& options) {
    Netlist least = may_drop_bins(netlist, options) ? with_sketched_bins(netlist) : netlist;
    drop_unused_parameters(least);
    return least;
}

}  // namespace

LoadedDeck::LoadedDeck(Deck deck, const DeckOptions& options) : deck_(std::move(deck)) {
    try {
        load(options);
    } catch (const Failure& failure) {
        if (failure.status() != Status::bad_input)
            throw;
        const std::string complaint = failure.what();
        if (const std::string need = verilog_a_advice(deck_.netlist, complaint); !need.empty())
            throw bad_input(need +
                            complaint.substr(std::min(complaint.find('\n'), complaint.size())));
        const std::string hint = lacks_model(complaint) ? deck_.library_advice : "";
        if (!load_in_other_dialect(options, complaint))
            throw hint.empty() ? failure : bad_input(complaint + "\n" + hint);
    }
}

void LoadedDeck::load(const DeckOptions& options) {
    digest_ = digest_of(deck_.netlist);
    if (may_drop_bins(deck_.netlist, options))
        lean_ = without_unused_bins(deck_.netlist);
    seed_ = options.seed;
    if (may_draw(lean_ ? *lean_ : deck_.netlist))
        load_with_draws(options);
    else
        simulator_ = parse(options);
}

void LoadedDeck::load_with_draws(const DeckOptions& options) {
    Netlist& whole = deck_.netlist;
    std::string notice;
    const int seed = settle_seed(whole, options.seed, notice);
    std::optional<Netlist> stand_in;
    if (!lean_ && whole.cards.size() >= min_lines_for_stand_in && whole.files.empty())
        stand_in = without_unused_bins(whole);
    const Draws draws(lean_ ? *lean_ : stand_in ? *stand_in : whole);
    if (draws.may_matter()) {
        seed_ = seed;
        seed_notice_ = notice;
        lean_.reset();  // Each bin draws, so a seed's values are those of the whole deck.
    }
    simulator_ = parse(options);
    drawn_ = draws.values_in(*simulator_);
    for (const auto& altered : options.device_values) {
        const std::string name =
            lower(altered.first).substr(altered.first.starts_with('@') ? 1 : 0);
        std::erase_if(drawn_, [&](const auto& it) { return it.first == name; });
    }
}

bool LoadedDeck::load_in_other_dialect(DeckOptions options, const std::string& complaint) {
    for (const std::string& flag : std::vector(deck_.other_dialects)) {
        stop_if_interrupted();
        options.compat = flag;
        std::vector<std::string> repeated_notices;
        Deck other = read_deck(deck_.path, options, repeated_notices);
        add_verilog_a(other.netlist, options, repeated_notices);
        if (!can_read(for_trial(other.netlist, options)))
            continue;
        // The quotation, without the advice that is now taken.
        const std::size_t first = std::min(complaint.find('\n'), complaint.size());
        dialect_notice_ =
            fmt::format("ngspice reads the deck only with --compat {}, so that is used. Without:{}",
                        flag, complaint.substr(first, complaint.size() - advice().size() - first));
        deck_ = std::move(other);
        load(options);
        return true;
    }
    return false;
}

std::string LoadedDeck::digest(const DeckOptions& options) const {
    Digest digest = digest_;
    for (const Command& command : alterations(options))
        digest.add(command.line.text);
    return digest.text();
}

std::string LoadedDeck::advice() const {
    return deck_.dialect_advice.empty() ? "" : "\n" + deck_.dialect_advice;
}

std::unique_ptr<Simulator> LoadedDeck::parse(const DeckOptions& options) {
    try {
        if (lean_ && !may_change_bins(options))
            return std::make_unique<Simulator>(*lean_);
    } catch (const Failure&) {
        // The whole deck says what is wrong, if anything is.
    }
    lean_.reset();
    drop_unused_parameters(deck_.netlist);
    try {
        return std::make_unique<Simulator>(deck_.netlist);
    } catch (const Failure& failure) {
        throw failure.status() == Status::bad_input ? bad_input(failure.what() + advice())
                                                    : failure;
    }
}

std::unique_ptr<Simulator> LoadedDeck::take_simulator(const DeckOptions& options,
                                                      std::vector<std::string>& warnings) {
    if (lean_ && may_change_bins(options))
        simulator_.reset();
    std::unique_ptr<Simulator> simulator = simulator_ ? std::move(simulator_) : parse(options);
    simulator->run_commands(alterations(options));
    for (const std::string& notice : {dialect_notice_, seed_notice_, deck_.value_advice})
        if (!notice.empty())
            warnings.push_back(notice);
    std::ranges::move(doubts_about(deck_, *simulator), std::back_inserter(warnings));
    if (!simulator->warnings().empty())
        warnings.push_back("ngspice has doubts about the deck" + simulator->warnings() + advice());
    return simulator;
}

CircuitSettings LoadedDeck::settings(Simulator& simulator) const {
    const auto value_of = [&](const Hint& hint) {
        const std::optional<double> value =
            hint.constant.empty() ? hint.value : simulator.constant(hint.constant);
        return value && *value > 0 ? value : std::nullopt;
    };
    const Hints& hints = deck_.hints;
    return {.transient = {value_of(hints.step_s), value_of(hints.stop_s)},
            .use_initial_conditions = hints.use_initial_conditions,
            .devices_have_initial_conditions = hints.devices_have_initial_conditions};
}

}  // namespace ngpss
