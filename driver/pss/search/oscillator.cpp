// The search for an oscillator's orbit: watch the deck's own start, then kick the circuit off each
// DC point where it comes to rest.
#include "driver/pss/dc/equilibrium.hpp"
#include "driver/pss/search/orbit_search.hpp"
#include "driver/pss/search/parts.hpp"

namespace ngpss {
namespace {

constexpr int max_dc_points = 4;
constexpr double end_of_time_s = 1e9;
constexpr double default_time_scale_s = 1e-6;
// The transient is looked at after this many steps, or after an eighth as many as it has taken.
constexpr int min_steps_between_looks = 20;
constexpr int steps_to_show_linear_rest = 2000;
constexpr double min_steps_in_regrowth = 8;  // Of a cycle of the growing mode.
// If the transient was too short to show the swings, each is at least this share of the top level.
constexpr double assumed_swing_share = 0.1;
// A natural mode is the oscillation's own if the logarithms of their periods are this near.
constexpr double same_mode_distance = 0.2;

constexpr std::size_t min_cycles_apart = 8;  // To tell two oscillators' frequencies.

// Squegging: bursts of this many cycles, seen this often with like periods and a small mismatch.
constexpr int min_burst_cycles = 5;
constexpr int min_burst_sightings = 3;
constexpr double same_burst_period = 1e-2;
constexpr double max_burst_mismatch = 0.02;

class OscillatorSearch {
public:
    OscillatorSearch(OrbitSearch& search, const Start& start)
        : search_(search),
          hint_s_(options_.period_guess_s ? options_.period_guess_s : start.time_scale_s) {}

    void run(const State& start) {
        const State state = search_.lead_in(start, hint_s_.value_or(steady_s_));
        study(state);
        if (!rests_at(state)) {
            transient_.begin(state, steady_s_, time_scale_s(state));
            if (watch())
                return;
            search_.keep_transient();
            study(transient_.state());
        }
        for (int count = 0; count < max_dc_points && rest_; ++count) {
            const RestPoint from = *rest_;
            if (kick_off(from))
                return;
            if (rests_at(from.state))
                break;
        }
        if (!rest_ || !rest_->starts_ringing())
            throw at_rest();
        const RestPoint from = *rest_;
        if (!regrows(from))
            throw Diagnosis(Cause::squegs_to_silence, describe(circuit_, from.modes.front()));
    }

private:
    [[nodiscard]] bool rests_at(const State& state) const {
        return rest_ && is_same_point(circuit_, rest_->state, state);
    }

    [[nodiscard]] Diagnosis at_rest() const {
        return Diagnosis(Cause::at_rest,
                         rest_ ? describe(circuit_, *rest_) : "the circuit comes to rest");
    }

    void study(const State& state) {
        const std::optional<State> found = find_equilibrium(circuit_, state, steady_s_);
        if (!found)
            rest_.reset();
        else if (!rests_at(*found))
            rest_ = {*found, natural_modes(circuit_, found->x, steady_s_)};
    }

    // Only the first steps depend on it, until the transient shows its own pace.
    double time_scale_s(const State& state) {
        circuit_.set_switch_states(state.switches);
        const std::vector<NaturalMode> modes =
            rest_ ? rest_->modes : natural_modes(circuit_, state.x, steady_s_);
        return modes.empty() ? hint_s_.value_or(default_time_scale_s) : modes[0].time_scale_s();
    }

    // True if an orbit is found. Otherwise `rest_` is the DC point to try next.
    bool kick_off(const RestPoint& from) {
        for (const Kick& kick : kicks_from(circuit_, from, steady_s_)) {
            transient_.begin(from.state, steady_s_, kick.time_scale_s);
            transient_.kick(kick.change);
            if (kick.is_large ? survives_large_kick() : watch())
                return true;
            if (search_.log.transient.size() == 0)
                search_.keep_transient();
            if (!kick.is_large)
                study(transient_.state());
            if (!rests_at(from.state))
                break;
        }
        return false;
    }

    // A gain control may overshoot and quench the first burst. Long steps then damp the next one.
    bool regrows(const RestPoint& from) try {
        longest_step_s_ = from.modes.front().time_scale_s() / min_steps_in_regrowth;
        return kick_off(from);
    } catch (const Diagnosis& diagnosis) {
        if (diagnosis.cause != Cause::does_not_repeat || !search_.is_out_of_steps())
            throw;
        return false;
    }

    // The deck never asked for this kick, so whatever it breaks says nothing about the circuit.
    bool survives_large_kick() try {
        if (!watch())
            return false;
        search_.log.warnings.emplace_back(
            "the DC point is stable: the circuit starts only after a large kick");
        return true;
    } catch (const Diagnosis&) {
        if (search_.is_out_of_steps())
            throw;
        return false;
    }

    // Runs the transient until Newton finds a stable orbit, or false once the motion has died.
    bool watch() {
        search_.allow_attempt();
        burst_sightings_ = 0;
        bool is_waiting = options_.stabilisation_s.has_value();
        for (bool has_failed = false;;) {
            const Trajectory& record = transient_.record();
            const long steps = std::max(min_steps_between_looks,
                                        (record.size() - transient_.undisturbed_from()) / 8);
            bool is_due = false;
            if (is_waiting) {
                is_due = transient_.run(options_.stabilisation_s.value_or(0) - steady_s_, steps);
                is_waiting = !is_due;
                search_.excuse_steps();
            } else if (transient_.run(end_of_time_s, steps)) {
                return ends_at_rest();
            }
            const int from = std::min(transient_.undisturbed_from(), record.size() - 1);
            const TransientWindow window(circuit_.unknowns(), record,
                                         from + (record.size() - from) / 3);
            if (record.size() - from > min_steps_between_looks && window.is_at_rest() &&
                !has_far_to_go())
                return false;
            const std::vector<double> crossings_s = window.crossing_times_s();
            keep_pace(crossings_s, transient_.time_s() - record.time_s(from));
            if (is_waiting)
                continue;

            refuse_separate_oscillators(window, crossings_s);
            const std::optional<Recurrence> recurrence = recurrence_in(window, crossings_s);
            std::optional<Rejection::Kind> rejected;
            if (const auto start = start_from(window, recurrence, is_due)) {
                rejected = search_.attempt(*start, recurrence);
                if (!rejected)
                    return true;
                has_failed = true;
            }
            // It may need more cycles to show than the attempt had.
            if (const auto phase = has_failed ? window.turning_phase() : std::nullopt)
                throw Diagnosis(Cause::turning_phase, circuit_.unknowns()[*phase].name);
            if (rejected == Rejection::Kind::collapsed && dies_into_stable_point())
                return false;
            if (search_.is_out_of_steps())
                search_.give_up(window, recurrence);
        }
    }

    // Oscillators that are coupled may take very long to lock, but these never will. A switch's
    // control does not show in the matrices.
    void refuse_separate_oscillators(const TransientWindow& window,
                                     const std::vector<double>& crossings_s) const {
        if (crossings_s.size() < min_cycles_apart || circuit_.switches() != nullptr)
            return;
        for (const int node : window.unlocked_nodes(apart_from(circuit_, window.leading())))
            if (window.keeps_its_swing(node) && window.keeps_its_swing(window.leading()))
                throw Diagnosis(Cause::does_not_repeat,
                                "the circuit has separate oscillators: " + window.describe());
    }

    // A converter may ring for many cycles between its pulses, which are what sets its period.
    [[nodiscard]] std::optional<Recurrence> recurrence_in(
        const TransientWindow& window, const std::vector<double>& crossings_s) const {
        const std::vector<double> pulses_s = transient_.returns_of_switches_s(window.first());
        const bool is_pulsing = pulses_s.size() >= 2 && crossings_s.size() > 3 * pulses_s.size() &&
                                transient_.time_s() - pulses_s.back() <
                                    2 * (pulses_s.back() - pulses_s[pulses_s.size() - 2]);
        return search_.recurrence_in(window, is_pulsing ? pulses_s : crossings_s);
    }

    // After a very fast edge, a slow mode looks like rest.
    bool has_far_to_go() {
        const State state = transient_.state();
        const std::optional<State> end = find_equilibrium(circuit_, state, steady_s_);
        return end && !is_same_point(circuit_, *end, state);
    }

    void keep_pace(const std::vector<double>& crossings_s, double elapsed_s) {
        transient_.set_pace(crossings_s.size() >= 2
                                ? mean_interval_s(crossings_s)
                                : std::max(transient_.time_scale_s(), elapsed_s / 4),
                            longest_step_s_);
    }

    bool ends_at_rest() {
        if (!find_equilibrium(circuit_, transient_.state(), steady_s_))
            throw Diagnosis(
                Cause::at_rest,
                "the circuit neither oscillates nor settles: " +
                    TransientWindow(circuit_.unknowns(), transient_.record(), 0).describe());
        return false;
    }

    bool dies_into_stable_point() {
        if (!rest_)
            study(transient_.state());
        if (!rest_ || rest_->is_unstable())
            return false;
        transient_.move_to(rest_->state);
        return true;
    }

    std::optional<NewtonStart> start_from(const TransientWindow& window,
                                          const std::optional<Recurrence>& recurrence,
                                          bool is_due) {
        const Trajectory& record = transient_.record();
        if (!circuit_.may_be_nonlinear()) {
            if (record.size() > steps_to_show_linear_rest && !(rest_ && rest_->is_unstable()))
                throw at_rest();
            return std::nullopt;
        }
        if (recurrence && search_.may_attempt(recurrence) &&
            (is_due || recurrence->mismatch < close_enough_for_newton) &&
            !is_squegging(window, *recurrence)) {
            const double period_s = is_due && options_.is_guess_strict
                                        ? options_.period_guess_s.value_or(0)
                                        : recurrence->period_s;
            return start_at(transient_.state_at(window.calmest_point(period_s)), period_s,
                            recurrence->cycles,
                            record.range(point_at_time(record, transient_.time_s() - period_s)));
        }
        if (!is_due || !options_.period_guess_s)
            return std::nullopt;
        // The transient was too short to show the swings, so the levels stand in for them.
        Range range = window.range();
        range.include(-transient_.state().x);
        range.include(assumed_swing_share *
                      greatest_of_quantity(circuit_.unknowns(), range.peak()));
        return start_at(transient_.state(), *options_.period_guess_s, 1, range);
    }

    [[nodiscard]] NewtonStart start_at(const State& state, double period_s, int cycles,
                                       const Range& range) const {
        const double cycle_s = period_s / cycles;
        double slowest_rate = 1;
        for (const NaturalMode& mode : rest_ ? rest_->modes : std::vector<NaturalMode>{})
            if (mode.rings() &&
                std::abs(std::log(mode.time_scale_s() / cycle_s)) < same_mode_distance)
                slowest_rate = std::min(slowest_rate, std::abs(mode.rate_per_s.real()) * cycle_s);
        return {{steady_s_, period_s, false, {state}},
                first_mesh(options_.accuracy, slowest_rate, cycles),
                {circuit_.unknowns(), range}};
    }

    // Bursts of the DC point's own oscillation may repeat exactly, but are not what was designed.
    bool is_squegging(const TransientWindow& window, const Recurrence& recurrence) {
        const bool was_asked_for = options_.period_guess_s.value_or(0) > recurrence.period_s / 2;
        if (was_asked_for || recurrence.cycles < min_burst_cycles || !rest_ ||
            !rest_->starts_ringing() || !window.is_modulated())
            return false;
        const bool is_alike =
            recurrence.mismatch < max_burst_mismatch &&
            std::abs(burst_period_s_ / recurrence.period_s - 1) < same_burst_period;
        burst_sightings_ = is_alike ? burst_sightings_ + 1 : 0;
        burst_period_s_ = recurrence.period_s;
        if (burst_sightings_ >= min_burst_sightings)
            throw Diagnosis(Cause::squegs, window.describe(), recurrence.period_s);
        return true;
    }

    OrbitSearch& search_;
    Circuit& circuit_ = search_.circuit;
    Transient& transient_ = search_.transient;
    const SolverOptions& options_ = search_.options;
    double steady_s_ = search_.drive.steady_from_s;
    std::optional<double> hint_s_;
    std::optional<RestPoint> rest_;
    double longest_step_s_ = HUGE_VAL;
    int burst_sightings_ = 0;
    double burst_period_s_ = 0;
};

}  // namespace

void search_oscillator(OrbitSearch& search, const Start& start) {
    OscillatorSearch(search, start).run(start.state);
}

}  // namespace ngpss
