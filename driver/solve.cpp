#include "driver/solve.hpp"

#include <fmt/core.h>

#include "driver/check/check.hpp"
#include "driver/deck/deck.hpp"
#include "driver/describe.hpp"
#include "driver/fallback/fallback.hpp"
#include "driver/noise/deck_noise.hpp"
#include "driver/output/selection.hpp"
#include "driver/shooting/lines.hpp"
#include "driver/startup/drive.hpp"
#include "driver/startup/equilibrium.hpp"
#include "driver/startup/hidden_drive.hpp"
#include "driver/startup/saved_orbit.hpp"
#include "driver/verify/verify.hpp"
#include "linearize/interface/interrupt.hpp"
#include "support/activity.hpp"
#include "support/crew.hpp"
#include "support/digest.hpp"
#include "support/flush_to_zero.hpp"
#include "support/words.hpp"

namespace ngpss {
namespace {

// Over all lines. Each section adds 16 unknowns.
constexpr std::size_t most_line_sections = 32;

void report(const Options& options, const char* stage) {
    if (options.solver.progress)
        options.solver.progress(stage);
}

// `alter` sets a DC value, which a source with a waveform does not use.
void check_altered_sources(const Sources& sources, const DeckOptions& options) {
    for (const auto& [name, value] : options.device_values)
        for (const Sources::Source& source : sources.all())
            if (source.name == lower(name) && source.card.shape != NGPSS_DC)
                throw Failure(Status::bad_input,
                              source.name +
                                  " has a waveform, so its DC value changes nothing; put a .param "
                                  "into the waveform and vary that");
}

std::string devices_digest(const SpiceCircuit& circuit) {
    Digest digest;
    for (const Instance& instance : circuit.devices().instances())
        digest.add(instance.name).add(instance.kind);
    return digest.text();
}

std::optional<WarmStart> warm_start(SpiceCircuit& circuit, const Options& options) {
    if (!options.start)
        return std::nullopt;
    const bool has_same_devices = options.start->devices_digest == devices_digest(circuit);
    try {
        WarmStart start = restore_orbit(circuit, *options.start);
        if (!has_same_devices)
            throw Failure(Status::bad_input,
                          "the saved orbit is from a different circuit: it has other devices");
        return start;
    } catch (const Failure&) {
        // Lines may have been given another number of sections.
        if (options.start_may_differ || (has_same_devices && !circuit.lines().empty()))
            return std::nullopt;
        throw;
    }
}

Start start_of(SpiceCircuit& circuit, const Deck& deck, const Options& options, Result& result) {
    Start start{{vector_of(circuit.initial_state()), {}}, {}};
    if (Switches* switches = circuit.switches())
        start.state.modes = switches->modes();
    start.orbit = warm_start(circuit, options);
    if (deck.hints.frequency_hz)
        start.time_scale_s = 1 / *deck.hints.frequency_hz;
    if (const std::optional<int> open = undetermined_unknown(circuit, start.state.x))
        throw Failure(Status::bad_input,
                      fmt::format("the circuit is singular: nothing determines {}. Look for a loop "
                                  "of voltage sources, or a part with no path to ground{}",
                                  circuit.unknowns()[*open].name, circuit.dc_messages()));

    if (circuit.needs_operating_point()) {
        const auto solved =
            operating_point(circuit, start.state.x, circuit.devices().held_unknowns());
        start.state.x = solved.value_or(start.state.x);
        if (!solved)
            result.warnings.emplace_back("no DC solution was found, so the start is from zero");
    }
    return start;
}

SteadyState search_from(const Start& start, SpiceCircuit& circuit, const Options& options,
                        Result& result) {
    if (Switches* switches = circuit.switches())
        switches->set_modes(start.state.modes);
    const auto search_once = [&] {
        const Drive drive = drive_of(circuit.stimuli(), options, result.warnings);
        result.mode = drive.period_s > 0 ? Mode::driven : Mode::autonomous;
        if (options.noise && drive.period_s > 0)
            throw Failure(Status::unsupported,
                          "--pnoise is for oscillators, and this circuit is driven; the noise of "
                          "driven circuits is not implemented");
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

SteadyState search(SpiceCircuit& circuit, const Deck& deck, const CircuitSettings& settings,
                   const Options& options, Result& result) {
    const Start start = start_of(circuit, deck, options, result);
    settle_pulses(circuit.sources(), circuit.stimuli(), options, settings.transient,
                  result.warnings);
    if (options.mode != Mode::driven)
        settle_slow_pulses(circuit, start.state, result.warnings);
    SteadyState found;
    search_with_all_drives(
        circuit.timed_expressions(), circuit.unknowns(), result, [&]() -> auto& {
            found = search_from(start, circuit, options, result);
            return found.orbit.flow().trajectory;
        });
    return found;
}

void verify_orbit(SpiceCircuit& circuit, const SteadyState& found, const Options& options,
                  Result& result) {
    if (!options.verify) {
        result.verification.emplace().reason = "--no-verify was given";
        return;
    }
    report(options, "checking with ngspice's own transient");
    const OrbitCheck check = verify(circuit, found);
    result.verification = check.report;
    if (!check.report.passed.has_value())
        result.warnings.push_back("the orbit is unchecked: " + check.report.reason);
    // The fallback would miss it too.
    if (check.has_missed_drive)
        throw Failure(Status::not_periodic,
                      check.report.reason + "; if it is a drive, give --driven and --tper");
}

CircuitSettings settings_of(const Deck& deck, Simulator& simulator) {
    const auto value_of = [&](const Hint& hint) {
        const std::optional<double> value =
            hint.constant.empty() ? hint.value : simulator.constant(hint.constant);
        return value && *value > 0 ? value : std::nullopt;
    };
    return {.transient = {value_of(deck.hints.step_s), value_of(deck.hints.stop_s)},
            .use_initial_conditions = deck.hints.use_initial_conditions,
            .devices_have_initial_conditions = deck.hints.devices_have_initial_conditions};
}

}  // namespace

int solve_by_shooting(Simulator& simulator, const Deck& deck, const Options& options,
                      int line_sections, Result& result) {
    CircuitSettings settings = settings_of(deck, simulator);
    line_sections = settings.line_sections = std::max(line_sections, settings.line_sections);
    [[maybe_unused]] const FlushToZero flush;
    Crew crew;  // Its threads take over that setting.
    const Doing starting(Activity::start_up);
    SpiceCircuit circuit(simulator, settings, result.warnings);
    report(options, "starting");
    result.temperature_c = circuit.devices().summary().temperature_k - 273.15;
    result.unknown_count = circuit.size();
    const Selection selection = select_signals(circuit.unknowns(), deck, options, result.warnings);
    check_altered_sources(circuit.sources(), options.deck);
    if (options.noise)
        check_noise_nodes(circuit.unknowns(), *options.noise);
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
            failure.status() == Status::unsupported || interrupt_requested || result.floquet ||
            !result.mode)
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

    describe_orbit(circuit, found, selection, options, result);
    result.orbit = save_orbit(circuit, orbit, options.solver.accuracy);
    result.orbit->harmless_error = found.harmless_error;
    result.orbit->output = result.output;
    result.orbit->devices_digest = devices_digest(circuit);
    if (options.check) {
        report(options, "comparing with finite differences");
        result.check = check_linearisation(circuit, orbit.cycle);
        result.check->devices = check_devices(circuit, orbit.cycle);
    }
    verify_orbit(circuit, found, options, result);
    return 0;
}

void solve_by_transient(Simulator& simulator, const Deck& deck, const Options& options,
                        Result& result) {
    const Doing doing(Activity::steps);
    const CircuitSettings settings = settings_of(deck, simulator);
    StockTransient transient(simulator, settings.transient, settings.use_initial_conditions,
                             result.warnings);
    report(options, "starting");
    result.temperature_c = transient.temperature_k() - 273.15;
    result.unknown_count = static_cast<int>(transient.unknowns().size());
    const Selection selection =
        select_signals(transient.unknowns(), deck, options, result.warnings);
    check_altered_sources(transient.sources(), options.deck);
    settle_pulses(transient.sources(), transient.stimuli(), options, settings.transient,
                  result.warnings);
    std::optional<double> step_hint_s = settings.transient.step_s;
    if (options.solver.period_guess_s)
        step_hint_s = *options.solver.period_guess_s / 100;

    SampledOrbit orbit;
    search_with_all_drives(
        transient.timed_expressions(), transient.unknowns(), result, [&]() -> auto& {
            const Drive drive = drive_of(transient.stimuli(), options, result.warnings);
            result.mode = drive.period_s > 0 ? Mode::driven : Mode::autonomous;
            const Rhythm rhythm = explore(transient, drive, step_hint_s, options.solver, result);
            orbit = follow_to_steady_state(transient, drive, rhythm, options.solver);
            return orbit.samples;
        });
    describe_orbit(transient, orbit, result.mode == Mode::driven, selection, options, result);
    // The orbit is that transient, which has been seen to stay on it.
    result.verification = {true, orbit.unsettled, orbit.unsettled, {}, {}};
}

}  // namespace ngpss
