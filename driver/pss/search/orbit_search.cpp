#include "driver/pss/search/orbit_search.hpp"

#include <fmt/core.h>

#include "driver/pss/validation/jacobian_audit.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

constexpr long max_lead_in_steps = 10000;
constexpr double min_steps_in_pace = 16;        // Of a lead-in, or of the period after a kick.
constexpr long steps_after_hidden_mode = 4000;  // If the deck's own transient hides it too.
// Newton may have failed only because the first mesh was too rough for an edge.
constexpr double tolerance_after_failure = 0.1;
constexpr int max_finer_tries = 3;
constexpr int max_refinement = 40;  // The finest mesh's steps, over the transient's.
constexpr int usual_period_steps = 50;
// A mismatch that falls to this share earns an attempt, unless it was the transient's own error.
constexpr double settled_share = 0.1;
constexpr double min_telling_mismatch = 1e-2;
constexpr double same_turn = 1e-9;
// The transient may be held on an unstable orbit by symmetry alone, which the first kicks break.
constexpr std::size_t max_orbits_left = 2;
// Any motion comes back nearly if one waits for enough cycles, so the mismatch is times those.
constexpr double max_periodic_mismatch = 0.03;
// A transient has strayed if its means miss the orbit's by this share of the swings, beyond a few
// times what it had yet to settle. The search is then made again at this tolerance.
constexpr double max_rough_distance = 0.1;
constexpr double settling_margin = 3;
constexpr double careful_tolerance = 1e-2 * rough_tolerance;
constexpr long careful_step_factor = 50;  // Its budget, over the first transient's steps.

std::string text_of(Complex multiplier) {
    return multiplier.imag() == 0 ? fmt::format("{:.6g}", multiplier.real())
                                  : fmt::format("{:.6g} at {:.3g} degrees", std::abs(multiplier),
                                                std::abs(std::arg(multiplier)) * 360 / two_pi);
}

void search_from(const Start& start, OrbitSearch& search) {
    search.circuit.set_switch_states(start.state.switches);
    (search.drive.period_s > 0 ? search_driven : search_oscillator)(search, start);
}

// The orbit that finer steps lead to, or else the one that `rough` has found.
StableOrbit search_again(OrbitSearch& rough, const Start& start, SearchLog log) try {
    SolverOptions options = rough.options;
    options.max_steps =
        std::min<long>(options.max_steps, careful_step_factor * rough.transient.steps_taken());
    OrbitSearch careful(rough.circuit, rough.drive, start, options, log, careful_tolerance);
    search_from(start, careful);
    careful.keep_transient();
    rough.log.abandon_iterations();
    log.abandoned_iterations += rough.log.abandoned_iterations;
    rough.log = log;
    return careful.take();
} catch (const Diagnosis&) {
    return rough.take();
}

}  // namespace

std::variant<StableOrbit, Diagnosis> find_orbit(Circuit& circuit, const Drive& drive,
                                                const Start& start, const SolverOptions& options,
                                                SearchLog& log) {
    set_memory_limit(options.memory_bytes);
    if (start.orbit) {
        SearchLog warm = log;
        warm.is_warm_start = true;
        if (OrbitSearch resumed(circuit, drive, start, options, warm);
            resumed.resume(*start.orbit)) {
            log = warm;
            return resumed.take();
        }
        log.abandoned_iterations += static_cast<int>(warm.newton.size());
    }
    SearchLog blank = log;
    blank.abandoned_iterations = 0;
    OrbitSearch search(circuit, drive, start, options, log);
    try {
        search_from(start, search);
    } catch (const Diagnosis& diagnosis) {
        if (diagnosis.cause != Cause::at_rest || log.transient.size() == 0)
            search.keep_transient();
        if (!search.take_back())
            return diagnosis;
    } catch (...) {
        search.keep_transient();
        throw;
    }
    search.keep_transient();
    return search.may_have_strayed() ? search_again(search, start, blank) : search.take();
}

OrbitSearch::OrbitSearch(Circuit& the_circuit, const Drive& the_drive, const Start& start,
                         const SolverOptions& the_options, SearchLog& the_log, double tolerance)
    : circuit(the_circuit),
      drive(the_drive),
      options(the_options),
      log(the_log),
      transient(circuit, options, tolerance),
      map_(circuit),
      validator_(map_, options, drive.period_s, log),
      deck_step_s_(start.step_s) {}

State OrbitSearch::lead_in(const State& start, double time_scale_s) {
    if (drive.steady_from_s <= 0)
        return start;
    time_scale_s = std::min(time_scale_s, drive.steady_from_s);
    transient.begin(start, 0, time_scale_s);
    transient.set_pace(time_scale_s, drive.steady_from_s / min_steps_in_pace);
    if (!transient.run(drive.steady_from_s, max_lead_in_steps))
        log.warnings.push_back(fmt::format(
            "the sources settle only at {}; the start-up jumps there from {}",
            engineering(drive.steady_from_s, "s"), engineering(transient.time_s(), "s")));
    lead_in_ = transient.record();
    return transient.state();
}

void OrbitSearch::keep_transient() {
    log.transient = lead_in_;
    log.transient.extend(transient.record(), transient.origin_s());
}

bool OrbitSearch::is_dear(double duration_s) const {
    const Trajectory& record = transient.record();
    return ngpss::is_dear(circuit,
                          record.size() - point_at_time(record, transient.time_s() - duration_s));
}

// A transient that still rings comes back best after a whole swing of that ringing.
std::optional<Recurrence> OrbitSearch::recurrence_in(const TransientWindow& window,
                                                     const std::vector<double>& times_s) const {
    const std::optional<Recurrence> best = window.recurrence(times_s);
    // Where Newton has failed on cycles that are all alike, more of them would not help.
    const bool wants_shortest = best && best->cycles > 1 &&
                                ((!has_tried_shortest_ && is_dear(best->period_s)) ||
                                 (drive.period_s == 0 && failures_ > 0 &&
                                  log.unstable_orbits.empty() && window.is_steady()));
    return wants_shortest ? window.recurrence(times_s, close_enough_for_newton) : best;
}

bool OrbitSearch::may_attempt(const std::optional<Recurrence>& recurrence) const {
    return transient.steps_taken() >= next_attempt_ ||
           (recurrence && recurrence->mismatch < settled_share * last_mismatch_);
}

std::optional<Rejection::Kind> OrbitSearch::attempt(NewtonStart start,
                                                    const std::optional<Recurrence>& seen) {
    last_mismatch_ = seen && seen->mismatch > min_telling_mismatch ? seen->mismatch : 0;
    last_seen_ = seen;
    has_tried_shortest_ = has_tried_shortest_ || (seen && seen->mismatch < close_enough_for_newton);
    map_.forget_jumps();
    start.mesh.tolerance = std::min(start.mesh.tolerance, transient.tolerance());
    start.mesh.tolerance *= std::pow(tolerance_after_failure, std::min(failures_, max_finer_tries));
    log.abandon_iterations();
    const Trajectory& record = transient.record();
    const int first = point_at_time(record, transient.time_s() - start.guess.period_s);
    circuit.correct_jacobians(spread_points(record, first, transient.origin_s()), gross_error);

    const long steps_before = map_.integrator().attempts();
    allow_period_of(record.size() - first);
    const bool dear = is_dear(start.guess.period_s);
    const auto rejected =
        act_on(validator_.validate(start, settings_for_first_mesh(options, dear)));
    next_attempt_ = transient.steps_taken() + (map_.integrator().attempts() - steps_before) +
                    (record.size() - transient.undisturbed_from()) / 2;
    return rejected;
}

void OrbitSearch::allow_period_of(int rough_steps) {
    map_.step_limit = std::max(map_.step_limit, max_refinement * rough_steps);
}

bool OrbitSearch::resume(WarmStart start) try {
    ShootingGuess& guess = start.guess;
    if (guess.driven != (drive.period_s > 0))
        return false;
    if (guess.driven) {
        // The drive's period or delay may have changed.
        const double cycles = std::max(1.0, std::round(guess.period_s / drive.period_s));
        const double turns = cycles * guess.origin_s / guess.period_s;
        const double wait = std::ceil(drive.steady_from_s / drive.period_s - turns - same_turn);
        guess.period_s = cycles * drive.period_s;
        guess.origin_s = drive.period_s * (turns + std::max(0.0, wait));
    } else {
        guess.origin_s = drive.steady_from_s;
    }
    allow_period_of(start.mesh.step_count());
    if (options.segments > 1)
        start.mesh.spans.clear();
    const State& state = guess.starts.front();
    circuit.set_switch_states(state.switches);
    circuit.correct_jacobians(
        audit_points(span_of(state.x), guess.origin_s, guess.period_s, usual_period_steps),
        gross_error);
    NewtonSettings settings = settings_near_orbit(options, true);
    settings.is_thrifty =
        settings.may_update_linearly && ngpss::is_dear(circuit, start.mesh.step_count());
    OrbitValidator::Verdict verdict = validator_.validate(start, settings, start.harmless_error);
    return std::holds_alternative<StableOrbit>(verdict) && !act_on(std::move(verdict));
} catch (const Diagnosis&) {
    return false;  // The search from the deck's own start will say what is wrong.
}

bool OrbitSearch::take_back() try {
    if (!left_for_hidden_mode_)
        return false;
    log.abandon_iterations();
    return !act_on(validator_.validate(*left_for_hidden_mode_, {options}));
} catch (const Diagnosis&) {
    return false;
}

// A second search of a large circuit would be too long a wait for a mere doubt.
bool OrbitSearch::may_have_strayed() const {
    const IntegratedPeriod& period = *found_.period;
    if (!last_seen_ || left_for_hidden_mode_ || !circuit.may_be_nonlinear() ||
        is_dear(period.period_s))
        return false;
    const double multiplier = std::abs(found_.stability.slowest);
    const double distance = distance_of_means(circuit.unknowns(), transient.record(),
                                              period.trajectory, period.period_s);
    return (distance - max_rough_distance) * std::max(0.0, 1 - multiplier) >
           settling_margin * last_seen_->mismatch * multiplier;
}

StableOrbit OrbitSearch::take() {
    found_.steps_taken = transient.steps_taken() + map_.integrator().attempts();
    return std::move(found_);
}

std::optional<Rejection::Kind> OrbitSearch::act_on(OrbitValidator::Verdict verdict) {
    if (StableOrbit* orbit = std::get_if<StableOrbit>(&verdict)) {
        found_ = std::move(*orbit);
        return std::nullopt;
    }
    const Rejection& rejection = std::get<Rejection>(verdict);
    if (!rejection.reason.empty()) {
        failure_reason_ = rejection.reason;
        ++failures_;
    }
    if (rejection.kind == Rejection::Kind::hidden_mode) {
        leave(rejection);
        if (const DiscreteOrbit& orbit = rejection.orbit;
            deck_step_s_ > rejection.kick.time_scale_s) {
            left_for_hidden_mode_ = {*orbit.period, orbit.period->mesh, orbit.scale};
            excuse_steps();
            max_steps_ = std::min(max_steps_, steps_after_hidden_mode);
        }
    } else if (rejection.kind == Rejection::Kind::unstable &&
               !log.knows_unstable(rejection.orbit, rejection.multiplier)) {
        log.unstable_orbits.push_back({1 / rejection.orbit.period->period_s, rejection.multiplier});
        if (!first_unstable_.period)
            first_unstable_ = rejection.orbit;
        if (stops_at_unstable_orbits(options))
            end_at_unstable_orbit({});
        if (log.unstable_orbits.size() <= max_orbits_left)
            leave(rejection);
    }
    return rejection.kind;
}

void OrbitSearch::leave(const Rejection& rejection) {
    const IntegratedPeriod& period = *rejection.orbit.period;
    // A driven circuit's state belongs to one phase of the drive, so the transient waits for it.
    if (period.driven) {
        const double phase_s =
            period.origin_s + period.trajectory.time_s(rejection.point) - transient.origin_s();
        const double turns = std::ceil((transient.time_s() - phase_s) / drive.period_s - same_turn);
        transient.run(phase_s + turns * drive.period_s, options.max_steps);
    }
    transient.move_to({period.trajectory.x(rejection.point), period.starts.front().switches});
    if (rejection.kick.time_scale_s > 0)
        transient.set_pace(rejection.kick.time_scale_s, period.period_s / min_steps_in_pace);
    transient.kick(rejection.kick.change);
    last_mismatch_ = 0;  // It comes back well for as long as it has not yet left.
}

void OrbitSearch::end_at_unstable_orbit(const std::string& more) {
    Orbit& orbit = log.unstable.emplace(Orbit{first_unstable_, {}, {}});
    try {
        orbit = refine(map_, first_unstable_, options, log);
    } catch (const Diagnosis&) {
        // Its rough frequency still goes into the message.
    }
    throw Diagnosis(Cause::does_not_repeat,
                    fmt::format("the orbit at {} is unstable, with a multiplier of {}{}",
                                engineering(1 / orbit.period->period_s, "Hz", 6),
                                text_of(stability_of(circuit, orbit).slowest), more));
}

void OrbitSearch::give_up(const TransientWindow& window,
                          const std::optional<Recurrence>& recurrence) {
    const std::string subject =
        fmt::format("after {} steps the transient", transient.steps_taken());
    const std::string seen = subject + " does not repeat: " + window.describe();
    if (first_unstable_.period)
        end_at_unstable_orbit(", and " + seen);
    if (recurrence && recurrence->mismatch * recurrence->cycles < max_periodic_mismatch &&
        !failure_reason_.empty())
        throw Diagnosis(Cause::numerics,
                        fmt::format("{} repeats about every {}, but {}", subject,
                                    engineering(recurrence->period_s, "s"), failure_reason_));
    // A comparator's edge may fall on either side of the instants at which states are compared.
    if (drive.period_s == 0 && !failure_reason_.empty() && window.is_steady())
        throw Diagnosis(Cause::numerics,
                        fmt::format("{} swings steadily every {}, but {}", subject,
                                    engineering(mean_interval_s(window.crossing_times_s()), "s"),
                                    failure_reason_));
    throw Diagnosis(Cause::does_not_repeat, seen);
}

}  // namespace ngpss
