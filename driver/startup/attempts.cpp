#include "driver/startup/attempts.hpp"

#include <algorithm>
#include <limits>

#include <fmt/core.h>

#include "driver/output/measure.hpp"
#include "driver/shooting/audit.hpp"
#include "driver/shooting/blind_spots.hpp"
#include "driver/startup/modes.hpp"
#include "driver/units.hpp"
#include "linearize/interface/interrupt.hpp"

namespace ngpss {
namespace {

constexpr long most_lead_in_steps = 10000;

std::string text_of(Complex multiplier) {
    return multiplier.imag() == 0 ? fmt::format("{:.6g}", multiplier.real())
                                  : fmt::format("{:.6g} at {:.3g} degrees", std::abs(multiplier),
                                                std::abs(std::arg(multiplier)) * 360 / two_pi);
}

// Coarse enough to be cheap, and yet the method's own damping must stay below the circuit's.
double first_tolerance(double accuracy, double slowest_rate) {
    return std::min(std::clamp(100 * accuracy, 1e-5, 3e-4), std::max(slowest_rate, 1e-9));
}

}  // namespace

Attempts::Attempts(Circuit& the_circuit, const Drive& the_drive, const SolverOptions& the_options,
                   Result& the_result)
    : circuit(the_circuit),
      drive(the_drive),
      options(the_options),
      result(the_result),
      transient(circuit, options),
      shooting_(circuit, options, result.newton) {
    shooting_.follow_envelope = !(options.segments > 1 && options.stabilisation_s);
}

bool Attempts::run(double until_s, long most_steps) {
    const Transient::End end = transient.run(until_s, most_steps);
    if (end == Transient::End::ran_away)
        throw Failure(drive.period_s > 0 ? Status::not_periodic : Status::no_oscillation,
                      "the circuit has no periodic orbit from this start: " + transient.trouble());
    if (end == Transient::End::failed)
        throw Failure(Status::not_converged,
                      "the stabilisation transient fails: " + transient.trouble());
    return end == Transient::End::reached;
}

State Attempts::lead_in(const State& start, double time_scale_s) {
    if (drive.steady_from_s <= 0)
        return start;
    time_scale_s = std::min(time_scale_s, drive.steady_from_s);
    transient.begin(start, 0, time_scale_s);
    transient.set_pace(time_scale_s, drive.steady_from_s / 16);
    if (!run(drive.steady_from_s, most_lead_in_steps))
        result.warnings.push_back(fmt::format(
            "the sources settle only at {}; the start-up jumps there from {}",
            engineering(drive.steady_from_s, "s"), engineering(transient.time_s(), "s")));
    lead_in_ = transient.record();
    return transient.state();
}

void Attempts::keep_transient() {
    result.stabilisation = {};
    append_to(result.stabilisation, circuit.unknowns(), lead_in_, 0);
    append_to(result.stabilisation, circuit.unknowns(), transient.record(), transient.origin_s());
}

Attempts::Verdict Attempts::attempt(const Guess& guess) {
    abandon_from(0);
    harmless_error_ = 0;
    const Trajectory& record = transient.record();
    correct_gross_errors(circuit, record,
                         point_at_time(record, transient.time_s() - guess.period_s),
                         transient.origin_s());

    const long steps_before = shooting_.steps_taken();
    Mesh mesh{.spans = {}, .tolerance = first_tolerance(options.accuracy, guess.slowest_rate)};
    mesh.longest_step /= guess.cycles;
    // Those steps are needed at any tolerance, so a rough mesh would save little.
    if (transient.is_regenerative() && drive.period_s == 0 && !circuit.has_kinks())
        mesh = mesh.afresh(std::clamp(options.accuracy / mesh.tolerance, 0.01, 1.0));
    const Verdict verdict = shoot(
        {{guess.origin_s, guess.period_s, drive.period_s > 0, {guess.state}}, mesh, guess.range},
        From::transient);
    next_attempt_ = transient.steps_taken() + (shooting_.steps_taken() - steps_before) +
                    (record.size() - transient.undisturbed_from()) / 2;
    return verdict;
}

bool Attempts::resume(WarmStart start) {
    Shot& shot = start.shot;
    if (shot.driven != (drive.period_s > 0))
        return false;
    if (shot.driven) {
        // The drive's period or delay may have changed.
        const double cycles = std::max(1.0, std::round(shot.period_s / drive.period_s));
        const double turns = cycles * shot.origin_s / shot.period_s;
        shot.period_s = cycles * drive.period_s;
        shot.origin_s =
            drive.period_s *
            (turns + std::max(0.0, std::ceil(drive.steady_from_s / drive.period_s - turns - 1e-9)));
    } else {
        shot.origin_s = drive.steady_from_s;
    }
    harmless_error_ = start.harmless_error;
    if (options.segments > 1)
        start.mesh.spans.clear();
    try {
        const State& state = shot.starts.front();
        transient.begin(state, shot.origin_s, shot.period_s);
        const std::array<LoadPoint, 2> points{
            {{span_of(state.x), shot.origin_s, least_rate / shot.period_s},
             {span_of(state.x), shot.origin_s, 200 / shot.period_s}}};
        circuit.correct_jacobians(points, gross_error);
        return shoot({shot, start.mesh, start.range}, From::saved_orbit) == Verdict::stable;
    } catch (const Failure& failure) {
        if (interrupt_requested || failure.status() == Status::simulator_error)
            throw;
        return false;  // The search from the deck's own start will say what is wrong.
    }
}

Attempts::Verdict Attempts::shoot(Trial trial, From from) {
    Outcome outcome = std::move(trial);
    while (Trial* next = std::get_if<Trial>(&outcome))
        outcome = shoot_once(std::move(*next), from);
    return std::get<Verdict>(outcome);
}

Attempts::Outcome Attempts::shoot_once(Trial trial, From from) {
    trial.shot.starts.resize(options.segments);
    trial.shot.cut = 0;
    const Scale scale(circuit.unknowns(), trial.range);
    // A saved mesh only serves to estimate the next one's error.
    Shooting::End end = from == From::saved_orbit ? shooting_.follow(trial.shot, trial.mesh, scale)
                                                  : shooting_.solve(trial.shot, trial.mesh, scale);
    if (end == Shooting::End::converged) {
        const Cycle cycle = shooting_.cycle();
        if (const std::optional<Shot> moved = start_between_events(*cycle.flow))
            end = shooting_.solve(*moved, cycle.flow->mesh.afresh(), cycle.scale);
    }
    while (end == Shooting::End::converged && audit()) {
        const Cycle cycle = shooting_.cycle();
        end = shooting_.solve(cycle.flow->shot, cycle.flow->mesh, cycle.scale);
    }
    trouble_ = shooting_.trouble();
    if (end != Shooting::End::converged)
        return end == Shooting::End::collapsed ? Verdict::collapsed : Verdict::failed;
    std::optional<Cycle> cycle = shortest(shooting_.cycle(), std::numeric_limits<int>::max());
    return cycle ? judge(std::move(*cycle), from) : Verdict::failed;
}

// True if the cycle is to be solved and audited again.
bool Attempts::audit() {
    const Cycle cycle = shooting_.cycle();
    const auto [changed, worst] = correct_gross_errors(
        circuit, cycle.flow->trajectory, 0, cycle.flow->shot.origin_s, harmless_error_ > 0 ? 4 : 8);
    if (changed || worst <= std::max(least_error, 3 * harmless_error_))
        return changed;
    if (shooting_.is_following())
        return true;
    // Newton's last step is a finite difference too: a wrong derivative leaves its error in the
    // residual.
    if (shooting_.last_contraction() > exact_derivative / 10 &&
        correct_errors_that_show(circuit, cycle, worst))
        return true;
    harmless_error_ = worst;
    return false;
}

// Nothing if the cycle seems to be a multiple of an orbit that cannot be found.
std::optional<Cycle> Attempts::shortest(Cycle cycle, int most_repeats) {
    const Shot& shot = cycle.flow->shot;
    int tries = 0;
    bool is_in_doubt = false;
    for (const int repeats : repeats_within(circuit, cycle, most_repeats)) {
        Shot shorter{shot.origin_s, shot.period_s / repeats, shot.driven, {shot.starts.front()}};
        shorter.starts.resize(options.segments);
        if (shot.driven && std::lround(shot.period_s / drive.period_s) % repeats != 0 &&
            !drive_repeats(circuit, *cycle.flow, shorter.period_s))
            continue;
        const Mesh mesh{.spans = {},
                        .tolerance = cycle.flow->mesh.tolerance,
                        .window_step = repeats * cycle.flow->mesh.window_step};
        const std::size_t logged = result.newton.size();
        // Just past a period doubling, the shorter orbit exists but is unstable.
        if (shooting_.solve(shorter, mesh, cycle.scale) != Shooting::End::converged) {
            is_in_doubt = true;
            trouble_ = shooting_.trouble();
        } else if (floquet_analysis(circuit, shooting_.cycle()).report.stable) {
            return shooting_.cycle();
        }
        abandon_from(logged);
        if (++tries == 3)
            break;
    }
    return is_in_doubt ? std::nullopt : std::optional(std::move(cycle));
}

Attempts::Outcome Attempts::judge(Cycle cycle, From from) {
    const auto again = [](const Cycle& near, Mesh mesh) {
        return Trial{near.flow->shot, std::move(mesh), near.flow->trajectory.range()};
    };
    if (std::optional<Mesh> closer = mesh_for_missed_windows(circuit, cycle))
        return again(cycle, std::move(*closer));
    // A saved orbit's neighbour is seldom unstable, so that can wait for the last mesh.
    if (from == From::transient)
        if (const Floquet rough = floquet_analysis(circuit, cycle);
            std::abs(rough.slowest) > 1.01 && stays_unstable(cycle, rough))
            return leave(cycle, rough);
    if (excite_hidden_mode(cycle))
        return Verdict::unstable;
    Mesh first_mesh = cycle.flow->mesh.afresh();
    SteadyState found{
        refine(circuit, shooting_, std::move(cycle), options.accuracy), {}, harmless_error_};
    if (const std::optional<Mesh> closer = mesh_for_missed_windows(circuit, found.orbit.cycle)) {
        first_mesh.window_step = closer->window_step;
        return again(found.orbit.cycle, std::move(first_mesh));
    }
    // The first mesh's errors can make like cycles seem to differ.
    constexpr int most_hidden_repeats = 64;
    const std::optional<Cycle> shorter = shortest(found.orbit.cycle, most_hidden_repeats);
    if (!shorter)
        return Verdict::failed;
    if (shorter->flow != found.orbit.cycle.flow)
        return again(*shorter, std::move(first_mesh));
    found.floquet = floquet_analysis(circuit, found.orbit.cycle);
    check_margin(found);
    if (!found.floquet.report.stable)
        return leave(found.orbit.cycle, found.floquet);
    found.steps_taken = transient.steps_taken() + shooting_.steps_taken();
    found_ = std::move(found);
    return Verdict::stable;
}

// A multiplier whose distance from the unit circle is all discretisation error decides nothing.
void Attempts::check_margin(const SteadyState& found) {
    const Floquet& floquet = found.floquet;
    if (floquet.conserved >= 0)
        refuse_ramp(circuit, found.orbit.flow());
    if (floquet.conserved >= 0)
        result.warnings.push_back(fmt::format(
            "the circuit conserves a charge or flux, so the level of {} depends on the start",
            circuit.unknowns()[floquet.conserved].name));
    const double size = std::abs(floquet.slowest);
    if (std::abs(size - 1) > 1e-2)
        return;
    const double coarse = std::abs(floquet_analysis(circuit, found.orbit.coarse).slowest);
    if (std::abs(size - 1) > std::abs(size - coarse) + 10 * neutral_distance)
        return;
    const std::string mode = fmt::format("a mode in {} neither grows nor decays",
                                         floquet.report.slowest_signals.empty()
                                             ? "a device"
                                             : floquet.report.slowest_signals.front());
    if (drive.period_s == 0 && std::abs(floquet.slowest - 1.0) < 1e-2)
        throw Failure(Status::not_periodic,
                      "the circuit has no one steady state: " + mode +
                          ", as when two oscillators are not locked to each other");
    result.warnings.push_back(mode + ", so a transient may never reach this orbit");
}

bool Attempts::is_known_unstable(const Cycle& cycle, const Floquet& floquet) const {
    return std::ranges::any_of(result.unstable_orbits, [&](const UnstableOrbit& it) {
        return std::abs(it.frequency_hz * cycle.flow->shot.period_s - 1) < 1e-3 &&
               std::abs(std::abs(it.multiplier / floquet.slowest) - 1) < 0.1;
    });
}

// The first mesh's multipliers can be far off. If a finer one finds the orbit stable, it replaces
// `cycle`.
bool Attempts::stays_unstable(Cycle& cycle, const Floquet& rough) {
    if (is_known_unstable(cycle, rough))
        return true;
    const std::size_t logged = result.newton.size();
    Cycle finer = cycle;
    Complex multiplier = rough.slowest;
    for (int halvings = 0; halvings < 3; ++halvings) {
        if (shooting_.solve(finer.flow->shot, finer.flow->mesh.halved(), finer.scale) !=
            Shooting::End::converged)
            break;
        finer = shooting_.cycle();
        const Floquet floquet = floquet_analysis(circuit, finer);
        if (floquet.report.stable) {
            cycle = std::move(finer);
            return false;
        }
        const double change = std::abs(std::abs(floquet.slowest) - std::abs(multiplier));
        multiplier = floquet.slowest;
        if (change < (std::abs(multiplier) - 1) / 4)
            break;
    }
    abandon_from(logged);
    return true;
}

void Attempts::abandon_from(std::size_t iteration) {
    result.abandoned_iterations += static_cast<int>(result.newton.size() - iteration);
    result.newton.resize(iteration);
}

Attempts::Verdict Attempts::leave(const Cycle& cycle, const Floquet& floquet) {
    const double frequency_hz = 1 / cycle.flow->shot.period_s;
    if (is_known_unstable(cycle, floquet))
        return Verdict::unstable;
    result.unstable_orbits.push_back({frequency_hz, floquet.slowest});
    if (result.unstable_orbits.size() == 1)
        unstable_ = cycle;
    if (!shooting_.follow_envelope)
        report_unstable({});
    // The transient may be held on the orbit by symmetry alone. Only the first push is needed.
    if (result.unstable_orbits.size() <= 2) {
        move_onto(*cycle.flow, cycle.flow->shot.starts.front(), 0);
        transient.kick(0.1 * floquet.slowest_mode);
    }
    return Verdict::unstable;
}

// A driven circuit's state belongs to one phase of the drive, so the transient waits for it.
void Attempts::move_onto(const Flow& flow, const State& state, double time_s) {
    if (flow.shot.driven) {
        const double phase_s = flow.shot.origin_s + time_s - transient.origin_s();
        const double turns = std::ceil((transient.time_s() - phase_s) / drive.period_s - 1e-9);
        run(phase_s + turns * drive.period_s, options.max_steps);
    }
    transient.move_to(state);
}

// A step much longer than a growing mode's time scale damps it, and the multipliers never see it.
bool Attempts::excite_hidden_mode(const Cycle& cycle) {
    constexpr int parts = 3;

    const Flow& flow = *cycle.flow;
    const Trajectory& samples = flow.trajectory;
    if (circuit.switches() != nullptr)
        return false;  // The modes at each point are not on record.
    for (int part = 0; part < parts; ++part) {
        const int from = std::max(1, point_at_time(samples, flow.shot.period_s * part / parts));
        const int to = point_at_time(samples, flow.shot.period_s * (part + 1) / parts);
        const auto length_s = [&](int end) {
            return samples.time_s(end) - samples.time_s(end - 1);
        };
        int point = from;
        for (int k = from; k <= to; ++k)
            point = length_s(k) > length_s(point) ? k : point;
        const double time_s = flow.shot.origin_s + samples.time_s(point);
        const State state{samples.x(point), {}};
        for (const NaturalMode& mode : natural_modes(
                 circuit, state.x, time_s, {3 / length_s(point), fastest_transistor_per_s, true})) {
            if (mode.rate_per_s.real() * length_s(point) < 0.1 ||
                std::abs(mode.rate_per_s) > fastest_transistor_per_s)
                continue;
            if (excited_hidden_mode_) {
                result.warnings.push_back("the time steps pass over " + describe(circuit, mode));
                return false;
            }
            excited_hidden_mode_ = true;
            const double amplitude = nonlinear_amplitude(circuit, state, time_s, mode).value_or(1);
            move_onto(flow, state, samples.time_s(point));
            transient.set_pace(mode.time_scale_s(), flow.shot.period_s / 16);
            transient.kick(amplitude * mode.shape.real());
            return true;
        }
    }
    return false;
}

void Attempts::report_unstable(const std::string& more) {
    Cycle cycle = unstable_;
    try {
        const Orbit orbit = refine(circuit, shooting_, cycle, options.accuracy);
        cycle = orbit.cycle;
        result.estimated_error = orbit.estimated_error;
        result.waveform_error = orbit.waveform_error;
        result.period_s = orbit.period_s();
    } catch (const Failure&) {
        // Its rough frequency still goes into the message.
    }
    const Floquet floquet = floquet_analysis(circuit, cycle);
    result.floquet = full_report(floquet, cycle);
    throw Failure(Status::not_periodic,
                  fmt::format("the orbit at {} is unstable, with a multiplier of {}{}",
                              engineering(1 / cycle.flow->shot.period_s, "Hz", 6),
                              text_of(floquet.slowest), more));
}

void Attempts::give_up(const Stretch& stretch, const std::optional<Recurrence>& recurrence) {
    const std::string budget = fmt::format("after {} steps", transient.steps_taken());
    // Any motion comes back nearly if one waits for enough cycles.
    if (recurrence && recurrence->mismatch * recurrence->cycles < 0.03 && !trouble_.empty() &&
        !unstable_.flow)
        throw Failure(Status::not_converged,
                      fmt::format("{} the transient repeats about every {}, but {}", budget,
                                  engineering(recurrence->period_s, "s"), trouble_));
    const std::string seen =
        fmt::format("{} the transient does not repeat: {}", budget, stretch.describe());
    if (unstable_.flow)
        report_unstable(", and " + seen);
    throw Failure(Status::not_periodic, seen);
}

}  // namespace ngpss
