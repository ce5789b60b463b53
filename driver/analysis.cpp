#include "driver/analysis.hpp"

#include <fmt/core.h>

#include "driver/check/check.hpp"
#include "driver/deck/deck.hpp"
#include "driver/fallback/fallback.hpp"
#include "driver/output/measure.hpp"
#include "driver/shooting/lines.hpp"
#include "driver/startup/drive.hpp"
#include "driver/startup/equilibrium.hpp"
#include "linearize/interface/interrupt.hpp"

namespace ngpss {
namespace {

// Over all lines. Each section adds 16 unknowns.
constexpr std::size_t most_line_sections = 32;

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

std::unique_ptr<Simulator> load(const Deck& deck, Result& result) {
    const std::string advice = deck.dialect_advice.empty() ? "" : "\n" + deck.dialect_advice;
    try {
        auto simulator = std::make_unique<Simulator>(deck.netlist);
        if (!simulator->warnings().empty())
            result.warnings.push_back("ngspice has doubts about the deck" + simulator->warnings() +
                                      advice);
        return simulator;
    } catch (const Failure& failure) {
        throw Failure(failure.status(),
                      failure.what() + (failure.status() == Status::bad_input ? advice : ""));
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

void record(const Orbit& orbit, Result& result) {
    result.period_s = orbit.period_s();
    result.estimated_error = orbit.estimated_error;
    result.waveform_error = orbit.waveform_error;
    result.source_current_error = orbit.source_current_error;
}

// Returns 0, or the number of sections that the circuit's lines turn out to need.
int shoot(const Deck& deck, const Options& options, int line_sections, Result& result) {
    const std::unique_ptr<Simulator> simulator = load(deck, result);
    CircuitSettings settings = settings_of(deck, *simulator);
    settings.line_sections = line_sections;
    SpiceCircuit circuit(*simulator, settings, result.warnings);
    report(options, "starting");
    result.temperature_c = circuit.devices().summary().temperature_k - 273.15;
    const int output = output_unknown(circuit.unknowns(), deck, options, result);
    const auto beyond_sections = [&] {
        return NotLinearisable("the waves on " + circuit.lines().front().name +
                               " may be too sharp to be linearised");
    };

    SteadyState found;
    try {
        found = search(circuit, deck, settings, options, result);
    } catch (const Failure& failure) {
        // The sections damp what they cannot carry, which may be the very oscillation.
        if (circuit.lines().empty() || failure.status() == Status::bad_input ||
            interrupt_requested || result.floquet || !result.mode)
            throw;
        throw beyond_sections();
    }
    Orbit& orbit = found.orbit;
    const Flow& flow = orbit.flow();
    const LineSpectra spectra(circuit.lines(), orbit);
    const double allowance = flow.shot.driven ? 1 : waveform_allowance;
    int needed = line_sections;
    while (spectra.error(needed) > allowance * options.solver.accuracy)
        if (needed += (needed + 1) / 2; needed * circuit.lines().size() > most_line_sections)
            throw beyond_sections();
    if (needed > line_sections)
        return needed;
    orbit.waveform_error = std::max(orbit.waveform_error, spectra.error(needed));
    orbit.estimated_error = std::max(orbit.estimated_error, spectra.error(needed) / allowance);

    record(orbit, result);
    result.floquet = found.floquet.report;
    measure(
        {circuit.unknowns(), flow.trajectory, [&](int unknown) { return Waveform(flow, unknown); },
         flow.shot.origin_s, flow.shot.driven},
        circuit.sources(), output, options.harmonics, result);
    if (options.check) {
        report(options, "comparing with finite differences");
        result.check = check_linearisation(circuit, orbit.coarse);
        result.check->devices = check_devices(circuit, orbit.coarse);
    }
    return 0;
}

void fall_back(const Deck& deck, const Options& options, Result& result) {
    const std::unique_ptr<Simulator> simulator = load(deck, result);
    const CircuitSettings settings = settings_of(deck, *simulator);
    StockTransient transient(*simulator, settings.transient, settings.use_initial_conditions,
                             result.warnings);
    report(options, "starting");
    result.temperature_c = transient.temperature_k() - 273.15;
    const int output = output_unknown(transient.unknowns(), deck, options, result);
    settle_pulses(transient.sources(), transient.stimuli(), options, settings.transient,
                  result.warnings);
    const Drive drive = drive_of(transient.stimuli(), options, result.warnings);
    result.mode = drive.period_s > 0 ? Mode::driven : Mode::autonomous;

    std::optional<double> step_hint_s = settings.transient.step_s;
    if (options.solver.period_guess_s)
        step_hint_s = *options.solver.period_guess_s / 100;
    const Rhythm rhythm = explore(transient, drive, step_hint_s, options.solver, result);
    const SampledOrbit orbit = follow_to_steady_state(transient, drive, rhythm, options.solver);
    result.period_s = orbit.period_s;
    result.estimated_error = orbit.estimated_error;
    result.waveform_error = orbit.errors.waveforms;
    result.source_current_error = orbit.errors.source_currents;
    if (orbit.estimated_error > options.solver.accuracy)
        result.warnings.push_back(
            fmt::format("the fallback reached an error of {:.1e}, not --accuracy {:g}; a larger "
                        "--max-steps goes further",
                        orbit.estimated_error, options.solver.accuracy));
    measure({transient.unknowns(), orbit.samples,
             [&](int unknown) { return Waveform(orbit.samples, unknown); }, orbit.origin_s,
             drive.period_s > 0},
            transient.sources(), output, options.harmonics, result);
}

void solve(const Deck& deck, const Options& options, Result& result) {
    const Result blank = result;
    try {
        for (int sections = CircuitSettings{}.line_sections; sections > 0;)
            sections = shoot(deck, options, sections, result = blank);
    } catch (const NotLinearisable& obstacle) {
        if (options.check)
            throw Failure(Status::unsupported,
                          fmt::format("there is no linearisation to check: {}", obstacle.what()));
        result = blank;
        result.fallback_reason = obstacle.what();
        result.warnings.push_back(result.fallback_reason +
                                  ", so ngspice's own transient stands in for shooting");
        fall_back(deck, options, result);
    }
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
        solve(deck, options, result);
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
