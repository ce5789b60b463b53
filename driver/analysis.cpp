#include "driver/analysis.hpp"

#include <fmt/format.h>

#include "driver/deck/model_bins.hpp"
#include "driver/deck/parameters.hpp"
#include "driver/solve.hpp"
#include "ngspice-bridge/spice_circuit.hpp"
#include "support/parallel.hpp"

namespace ngpss {
namespace {

template <typename Work>
bool succeeds(Result& result, const Work& work) {
    try {
        work();
        return true;
    } catch (const Failure& failure) {
        result.status = failure.status();
        result.message = failure.what();
    } catch (const std::bad_alloc&) {
        result.status = Status::simulator_error;
        result.message = "out of memory";
    }
    return false;
}

std::string advice_on(const Deck& deck) {
    return deck.dialect_advice.empty() ? "" : "\n" + deck.dialect_advice;
}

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

}  // namespace

LoadedDeck::LoadedDeck(const std::filesystem::path& path, const Options& options) {
    blank_.deck = path.string();
    blank_.impedance_ohm = options.impedance_ohm;
    is_loaded_ = succeeds(blank_, [&] {
        blank_.warnings = validate(options);
        if (options.solver.progress)
            options.solver.progress(loading_stage);
        deck_ = read_deck(path, options.deck, blank_.warnings);
        blank_.title = deck_.title;
        const bool may_drop = may_drop_bins(deck_.netlist, options.deck);
        for_each_part(2, may_drop, [&](int part) {
            if (part == 1)
                digest_ = digest_of(deck_.netlist);
            else if (may_drop)
                lean_ = without_unused_bins(deck_.netlist);
        });
        simulator_ = parse(options.deck);
    });
}

LoadedDeck::~LoadedDeck() = default;

std::unique_ptr<Simulator> LoadedDeck::parse(const DeckOptions& options) {
    if (lean_ && !may_change_bins(options)) {
        try {
            return std::make_unique<Simulator>(*lean_);
        } catch (const Failure&) {
            // The whole deck says what is wrong, if anything is.
        }
    }
    lean_.reset();
    drop_unused_parameters(deck_.netlist);
    try {
        return std::make_unique<Simulator>(deck_.netlist);
    } catch (const Failure& failure) {
        throw Failure(
            failure.status(),
            failure.what() + (failure.status() == Status::bad_input ? advice_on(deck_) : ""));
    }
}

std::unique_ptr<Simulator> LoadedDeck::take_simulator(const Options& options, Result& result) {
    if (lean_ && may_change_bins(options.deck))
        simulator_.reset();
    std::unique_ptr<Simulator> simulator = simulator_ ? std::move(simulator_) : parse(options.deck);
    simulator->run_commands(alterations(options.deck));
    if (!simulator->warnings().empty())
        result.warnings.push_back("ngspice has doubts about the deck" + simulator->warnings() +
                                  advice_on(deck_));
    return simulator;
}

void LoadedDeck::solve_by_fallback(const std::string& reason, const Options& options,
                                   Result& result) {
    result = blank_;
    result.fallback_reason = reason;
    result.warnings.push_back(reason + ", so ngspice's own transient stands in for shooting");
    solve_by_transient(*take_simulator(options, result), deck_, options, result);
}

void LoadedDeck::replace_failed_orbit(const Options& options, Result& result) {
    const Verification failed = result.verification.value();
    if (options.check || options.noise)
        throw Failure(Status::not_converged, failed.reason);
    try {
        solve_by_fallback(failed.reason, options, result);
    } catch (const Failure& failure) {
        result.verification = failed;
        throw Failure(failure.status(),
                      fmt::format("{}. And then: {}", failed.reason, failure.what()));
    }
}

void LoadedDeck::solve_by_any_means(const Options& options, Result& result) {
    try {
        int sections = 0;
        do {
            result = blank_;
            sections = solve_by_shooting(*take_simulator(options, result), deck_, options, sections,
                                         result);
        } while (sections > 0);
    } catch (const NotLinearisable& obstacle) {
        if (options.check || options.noise)
            throw Failure(Status::unsupported,
                          fmt::format("{} needs the circuit's derivatives, and {}",
                                      options.check ? "the check" : "noise", obstacle.what()));
        solve_by_fallback(obstacle.what(), options, result);
    }
    if (result.verification && result.verification->passed == false)
        replace_failed_orbit(options, result);
}

Result LoadedDeck::solve(const Options& options) {
    Result result = blank_;
    if (is_loaded_ && succeeds(result, [&] {
            validate(options);
            solve_by_any_means(options, result);
        })) {
        result.status = Status::converged;
        result.message = "the periodic steady state was found";
    } else {
        result.signals.clear();
        result.noise.reset();
        result.source_gains.clear();
        result.period = {};
        result.orbit.reset();
        if (result.floquet && result.floquet->stable) {
            result.floquet.reset();
            result.period_s.reset();
        }
    }
    if (result.orbit) {
        Digest digest = digest_;
        for (const Command& command : alterations(options.deck))
            digest.add(command.line.text);
        result.orbit->deck_digest = digest.text();
        if (options.start && !options.start_may_differ &&
            options.start->deck_digest != digest.text())
            result.warnings.emplace_back(
                "the deck has changed since the orbit was saved, so that served only as a guess");
    }
    if (!deck_.power_advice.empty() && exit_code(result) == 1)
        result.message += ". " + deck_.power_advice;
    else if (!deck_.power_advice.empty())
        result.warnings.push_back(deck_.power_advice);
    return result;
}

}  // namespace ngpss
