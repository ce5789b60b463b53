#include "driver/analysis.hpp"

#include <fmt/core.h>

#include "driver/deck/deck.hpp"
#include "driver/output/measure.hpp"
#include "driver/startup/drive.hpp"
#include "driver/startup/equilibrium.hpp"

namespace ngpss {
namespace {

void report(const Options& options, const char* stage) {
    if (options.solver.progress)
        options.solver.progress(stage);
}

int output_unknown(const std::vector<Unknown>& unknowns, const Deck& deck, const Options& options,
                   Result& result) {
    if (options.node) {
        const int found = find_unknown(unknowns, *options.node);
        if (found >= 0)
            return found;
        std::string names;
        int count = 0;
        for (const Unknown& unknown : unknowns)
            if (!unknown.internal && ++count <= 12)
                names += " " + unknown.name;
        throw Failure(Status::bad_input,
                      fmt::format("--node: the circuit has no node '{}'; it has{}{}", *options.node,
                                  names, count > 12 ? " and more" : ""));
    }
    const int found = deck.hints.node ? find_unknown(unknowns, *deck.hints.node) : -1;
    if (deck.hints.node && found < 0)
        result.warnings.push_back(fmt::format(
            "the .pss card names the node '{}', which does not exist", *deck.hints.node));
    return found;
}

SteadyState search(SpiceCircuit& circuit, const Deck& deck, const CircuitSettings& settings,
                   const Options& options, Result& result) {
    Start start{{vector_of(circuit.initial_state()), {}}, {}};
    if (Switches* switches = circuit.switches())
        start.state.modes = switches->modes();
    if (deck.hints.frequency_hz)
        start.time_scale_s = 1 / *deck.hints.frequency_hz;
    if (const std::optional<int> open = undetermined_unknown(circuit, start.state.x))
        throw Failure(Status::bad_input,
                      fmt::format("the circuit is singular: nothing determines {}. Look for a loop "
                                  "of voltage sources, or a part with no path to ground{}",
                                  circuit.unknowns()[*open].name, circuit.dc_messages()));

    settle_pulses(circuit.sources(), circuit.stimuli(), options, settings.transient,
                  result.warnings);
    if (options.mode != Mode::driven)
        settle_slow_pulses(circuit, start.state, result.warnings);
    const auto search_once = [&] {
        const Drive drive = drive_of(circuit.stimuli(), options, result.warnings);
        result.mode = drive.period_s > 0 ? Mode::driven : Mode::autonomous;
        if (options.mode == Mode::driven && options.solver.period_guess_s &&
            !drive_repeats(circuit, start.state.x.array() + 1e-3, drive.steady_from_s,
                           drive.period_s))
            throw Failure(Status::not_periodic, "the sources do not repeat after --tper");
        return find_steady_state(circuit, drive, start, options.solver, result);
    };
    try {
        return search_once();
    } catch (const PeriodTooLong& too_long) {
        if (options.mode == Mode::driven ||
            !settle_pulse_at(circuit, too_long.reached_s, result.warnings))
            throw;
        try {
            return search_once();
        } catch (const Failure& failure) {
            if (failure.status() != Status::no_oscillation)
                throw;
            result.mode = Mode::driven;
            throw Failure(too_long.status(), too_long.what());
        }
    }
}

std::unique_ptr<Simulator> load(const Deck& deck) {
    try {
        return std::make_unique<Simulator>(deck.netlist);
    } catch (const Failure& failure) {
        if (failure.status() != Status::bad_input || deck.dialect_advice.empty())
            throw;
        throw Failure(failure.status(), failure.what() + ("\n" + deck.dialect_advice));
    }
}

CircuitSettings settings_of(const Deck& deck, Simulator& simulator) {
    const auto value_of = [&](const Hint& hint) {
        const std::optional<double> value =
            hint.constant.empty() ? hint.value : simulator.constant(hint.constant);
        return value && *value > 0 ? value : std::nullopt;
    };
    return {.transient = {value_of(deck.hints.step_s), value_of(deck.hints.stop_s)},
            .use_initial_conditions = deck.hints.use_initial_conditions};
}

void shoot(const Deck& deck, const Options& options, Result& result) {
    const std::unique_ptr<Simulator> simulator = load(deck);
    if (!simulator->warnings().empty())
        result.warnings.push_back("ngspice has doubts about the deck" + simulator->warnings() +
                                  (deck.dialect_advice.empty() ? "" : "\n" + deck.dialect_advice));
    const CircuitSettings settings = settings_of(deck, *simulator);
    SpiceCircuit circuit(*simulator, settings, result.warnings);
    report(options, "starting");
    result.temperature_c = circuit.devices().summary().temperature_k - 273.15;
    const int output = output_unknown(circuit.unknowns(), deck, options, result);

    const SteadyState found = search(circuit, deck, settings, options, result);
    const Flow& flow = found.orbit.flow();
    result.period_s = found.orbit.period_s();
    result.estimated_error = found.orbit.estimated_error;
    result.waveform_error = found.orbit.waveform_error;
    result.source_current_error = found.orbit.source_current_error;
    result.floquet = found.floquet.report;
    measure(
        {circuit.unknowns(), flow.trajectory, [&](int unknown) { return Waveform(flow, unknown); },
         flow.shot.origin_s, flow.shot.driven},
        circuit.sources(), output, options.harmonics, result);
}

}  // namespace

Result analyse(const std::filesystem::path& deck_path, const Options& options) {
    Result result;
    result.deck = deck_path.string();
    result.impedance_ohm = options.impedance_ohm;
    std::string power_advice;
    try {
        result.warnings = validate(options);
        report(options, loading_stage);
        const Deck deck = read_deck(deck_path, options.deck, result.warnings);
        result.title = deck.title;
        power_advice = deck.power_advice;
        shoot(deck, options, result);
        result.status = Status::converged;
        result.message = "the periodic steady state was found";
    } catch (const Failure& failure) {
        result.status = failure.status();
        result.message = failure.what();
    } catch (const std::bad_alloc&) {
        result.status = Status::simulator_error;
        result.message = "out of memory";
    }
    if (result.status != Status::converged) {
        result.signals.clear();
        if (result.floquet && result.floquet->stable) {
            result.floquet.reset();
            result.period_s.reset();
        }
    }
    if (!power_advice.empty() && exit_code(result) == 1)
        result.message += ". " + power_advice;
    else if (!power_advice.empty())
        result.warnings.push_back(power_advice);
    return result;
}

}  // namespace ngpss
