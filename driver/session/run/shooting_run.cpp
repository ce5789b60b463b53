#include "driver/session/run/shooting_run.hpp"

#include "driver/analyses/check/check.hpp"
#include "driver/output/diagnosis.hpp"
#include "driver/pss/dc/equilibrium.hpp"
#include "driver/pss/search/saved_orbit.hpp"
#include "driver/pss/validation/jacobian_audit.hpp"
#include "driver/pss/validation/periodicity.hpp"
#include "driver/session/describe/deck_noise.hpp"
#include "driver/session/drives/drive.hpp"
#include "driver/session/drives/lines.hpp"
#include "driver/session/run/hidden_drive.hpp"
#include "driver/session/run/start.hpp"
#include "driver/session/small_signal/requests.hpp"
#include "driver/session/verify/verify.hpp"
#include "support/interrupt.hpp"
#include "support/process/profiler.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

// Off the start, where a product of the drive and an unknown may be zero.
constexpr double probe_offset = 1e-3;
// Of an orbit that has missed the accuracy.
constexpr double max_unchecked_error = 1e-4;

bool is_at_rest(const std::variant<StableOrbit, Diagnosis>& found) {
    const Diagnosis* diagnosis = std::get_if<Diagnosis>(&found);
    return diagnosis != nullptr && diagnosis->cause == Cause::at_rest;
}

}  // namespace

void ShootingRun::solve(Result& result) {
    const Result blank = result;
    // How many sections a line needs is known only from the waves on it.
    for (int sections = CircuitSettings{}.line_sections; sections > 0;) {
        result = blank;
        build_circuit(sections, result);
        search(result);
        const LineFit fit =
            fit_lines(circuit_->lines(), orbit_, sections, options_.solver.accuracy);
        orbit_.errors = fit.errors;
        int needed = fit.sections;
        try {
            needed = line_sections_for(options_, needed);
        } catch (const Failure&) {
            // The analysis will say so, once the orbit has been kept.
        }
        sections = needed > sections ? needed : 0;
    }
    meshes_ = std::make_unique<MeshRefiner>(*circuit_, orbit_, options_.solver);
    zero_s_ = describe_orbit(*circuit_, orbit_, *meshes_, selection_, result);
    const double settling_s = result.floquet.value().settling_time_s.value_or(0);
    if (settling_s > settings_.transient.stop_s.value_or(HUGE_VAL))
        result.warnings.push_back(fmt::format(
            "the circuit settles with a time constant of {}, so the deck's own transient may end "
            "far from this steady state",
            engineering(settling_s, "s", 2)));
    save(result);
    verify(result);
}

void ShootingRun::build_circuit(int line_sections, Result& result) {
    circuit_.reset();
    simulator_.reset();
    simulator_ = deck_.take_simulator(options_.deck, result.warnings);
    const ProfileScope profile(Activity::start_up);
    settings_ = deck_.settings(*simulator_);
    settings_.line_sections = line_sections;
    circuit_ = std::make_unique<SpiceCircuit>(*simulator_, settings_, result.warnings);
    selection_ =
        begin_run(circuit_->unknowns(), circuit_->sources(),
                  circuit_->devices().summary().temperature_k, deck_.text(), options_, result);
    if (options_.noise)
        check_noise_nodes(circuit_->unknowns(), *options_.noise);
    check_small_signal_names(*circuit_, options_);
}

void ShootingRun::search(Result& result) try {
    const ProfileScope profile(Activity::start_up);
    SpiceCircuit& circuit = *circuit_;
    Start start = start_of(circuit, deck_.text(), options_, result.warnings);
    start.step_s = settings_.transient.step_s;
    for (const int node :
         release_shorted_nodes(circuit, start.state.x, circuit.devices().held_unknowns(),
                               vector_of(circuit.devices().initial_values())))
        result.warnings.push_back("a coil or a source shorts the .ic of " +
                                  circuit.unknowns()[node].name +
                                  ", so it sets that voltage alone, as under uic");
    settle_pulses(circuit.sources(), circuit.stimuli(), options_, settings_.transient,
                  result.warnings);
    if (options_.mode != Mode::driven)
        settle_slow_pulses(circuit, start.state, result.warnings);
    search_with_all_drives({circuit.sources(), circuit.timed_expressions(), settings_.transient},
                           circuit.unknowns(), options_, result,
                           [&](SearchLog& log) -> const Trajectory& {
                               orbit_ = search_or_salvage(start, log, result);
                               return orbit_.period->trajectory;
                           });
} catch (const Failure& failure) {
    if (const std::string device = interrupt_requested ? "" : circuit_->undefined_device();
        !device.empty())
        throw Failure(failure.status(), "{}; {}", failure.what(), device);
    // A line's sections damp what they cannot carry, which may be the very oscillation.
    if (circuit_->lines().empty() || failure.status() == Status::bad_input ||
        failure.status() == Status::unsupported || interrupt_requested || result.floquet ||
        !result.mode)
        throw;
    throw too_sharp(circuit_->lines());
}

StableOrbit ShootingRun::search_or_salvage(const Start& start, SearchLog& log, Result& result) try {
    return search_once(start, log, result);
} catch (const Interruption&) {
    if (log.best) {
        report(options_.solver, salvaging_stage);
        describe_signals(*circuit_, *log.best, selection_, result);
    }
    throw;
}

StableOrbit ShootingRun::search_once(const Start& start, SearchLog& log, Result& result) {
    SpiceCircuit& circuit = *circuit_;
    const std::optional<double> silent_s = expects_small_signals(options_) && !options_.mode
                                               ? silent_period_s(circuit.sources())
                                               : std::nullopt;
    const auto find = [&](std::optional<double> period_s = {}) {
        Drive drive = drive_of(circuit.stimuli(), options_, log.warnings);
        drive.period_s = period_s.value_or(drive.period_s);
        result.mode = drive.period_s > 0 ? Mode::driven : Mode::autonomous;
        check_small_signal_mode(options_, drive.period_s > 0 || silent_s);
        circuit.set_switch_states(start.state.switches);
        if (options_.mode == Mode::driven && options_.solver.period_guess_s &&
            !drive_repeats(circuit, start.state.x.array() + probe_offset, drive.steady_from_s,
                           drive.period_s))
            throw Failure(Status::not_periodic, "the sources do not repeat after --tper");
        return find_orbit(circuit, drive, start, options_.solver, log);
    };
    auto found = find();
    // A pulse whose period the transient cannot get through may only switch an oscillator on.
    if (const Diagnosis* first = std::get_if<Diagnosis>(&found);
        first != nullptr && first->cause == Cause::period_too_long &&
        options_.mode != Mode::driven && settle_pulse_at(circuit, first->second, log.warnings)) {
        auto again = find();
        const Diagnosis* second = std::get_if<Diagnosis>(&again);
        if (second != nullptr && in_words(*second, false).status() == Status::no_oscillation)
            result.mode = Mode::driven;
        else
            found = std::move(again);
    }
    if (silent_s && is_at_rest(found)) {
        log.warnings.emplace_back(
            "the drive is zero and nothing oscillates, so the steady state is the DC solution");
        found = find(silent_s);
    }
    if (StableOrbit* orbit = std::get_if<StableOrbit>(&found))
        return std::move(*orbit);
    if (log.unstable)
        describe_unstable_orbit(circuit, *log.unstable, result);
    if (is_at_rest(found) && expects_small_signals(options_))
        log.warnings.emplace_back("--driven --tper T gives small signals about the DC solution");
    throw in_words(std::get<Diagnosis>(found), result.mode == Mode::driven);
}

void ShootingRun::save(Result& result) {
    SavedOrbit& saved =
        result.orbit.emplace(save_orbit(*circuit_, orbit_, options_.solver.accuracy));
    saved.output = result.output;
    saved.devices_digest = devices_digest(*circuit_);
    saved.deck_digest = deck_.digest(options_.deck);
    if (options_.start && !options_.start_may_differ &&
        options_.start->deck_digest != saved.deck_digest)
        result.warnings.emplace_back(
            "the deck has changed since the orbit was saved, so that served only as a guess");
}

void ShootingRun::verify(Result& result) {
    if (!options_.verify) {
        result.verification.emplace().reason = "--no-verify was given";
        return;
    }
    report(options_.solver, "checking with ngspice's own transient");
    is_lent_ = true;
    const OrbitCheck check = ngpss::verify(*circuit_, orbit_);
    result.verification = check.report;
    if (!check.report.passed.has_value())
        result.warnings.push_back("the orbit is unchecked: " + check.report.reason);
    if (!check.report.passed.has_value() && !orbit_.shortfall.empty() &&
        orbit_.errors.overall > max_unchecked_error)
        throw Failure(Status::not_converged,
                      "the estimated error stays at {:.1e} ({}), and the orbit is unchecked: {}; a "
                      "larger --accuracy accepts it",
                      orbit_.errors.overall, orbit_.shortfall, check.report.reason);
    // The fallback would miss it too.
    if (check.has_missed_drive)
        throw Failure(Status::not_periodic,
                      check.report.reason + "; if it is a drive, give --driven and --tper");
}

void ShootingRun::take_back_circuit() {
    if (std::exchange(is_lent_, false))
        circuit_->resume_loads(orbit_.period->starts.front().switches);
}

SpiceCircuit& ShootingRun::circuit_for_analysis() {
    take_back_circuit();
    audit_for_analysis(*meshes_, orbit_.harmless_error);
    return *circuit_;
}

int ShootingRun::line_sections_for(const Options& wanted, int sections) const {
    const IntegratedPeriod& period = *orbit_.period;
    return sections_to_carry(circuit_->lines(), sections,
                             highest_small_signal_hz(wanted, period.driven, period.period_s));
}

void ShootingRun::check_request(const Options& wanted) {
    take_back_circuit();
    validate(wanted);
    check_small_signal_mode(wanted, orbit_.period->driven);
    check_small_signal_names(*circuit_, wanted);
    if (line_sections_for(wanted, settings_.line_sections) > settings_.line_sections)
        throw Failure(Status::unsupported,
                      "the lines were cut for the orbit alone; ask `pss` for this analysis too");
}

SolvedDeck ShootingRun::solved_for(const Options& wanted) {
    check_request(wanted);
    // An oscillator's noise shares the orbit's meshes, which must learn of each correction.
    if (!orbit_.period->driven)
        circuit_for_analysis();
    AuditedMeshes& audited = small_signal_meshes_
                                 ? *small_signal_meshes_
                                 : small_signal_meshes_.emplace(
                                       meshes_for_small_signals(*meshes_, orbit_.harmless_error));
    return {*circuit_, orbit_, audited.meshes, wanted, zero_s_, audited.jacobian_error};
}

void ShootingRun::add_noise(const NoiseOptions& noise, Result& result) {
    Options wanted;
    wanted.solver = options_.solver;
    NoiseOptions& own = wanted.noise.emplace(noise);
    if (orbit_.period->driven)
        return add_driven_noise(solved_for(wanted), noise, result);
    if (small_signal_flag(options_) != nullptr)
        own.driven.frequencies_hz.clear();  // They were meant for the other analysis.
    check_request(wanted);
    describe_noise(circuit_for_analysis(), orbit_, *meshes_, noise, zero_s_, result);
}

void ShootingRun::add_small_signals(const Options& wanted, Result& result) {
    Options options = wanted;
    options.solver = options_.solver;
    options.verify = options_.verify;
    const SolvedDeck solved = solved_for(options);
    if (options.pac || options.pxf)
        add_transfers(solved, result);
    if (options.loop_gain)
        add_loop_gain(solved, *options.loop_gain, result);
    if (options.compression)
        result.compression = linearity_of(solved, *options.compression, false, result);
    if (options.ip3)
        result.ip3 = linearity_of(solved, *options.ip3, true, result);
    if (options.lock)
        add_locking(solved, *options.lock, result);
}

void ShootingRun::add_gains(Result& result) {
    if (!orbit_.period->driven)
        describe_gains(circuit_for_analysis().sources(), orbit_, *meshes_, result);
}

void ShootingRun::add_check(Result& result) {
    report(options_.solver, "comparing with finite differences");
    result.check = check_linearisation(circuit_for_analysis(), orbit_);
    result.check->devices = describe_devices(*circuit_, orbit_);
}

}  // namespace ngpss
