// The search for an oscillator's orbit: watch the deck's own start, then push the circuit off each
// DC point where it comes to rest.
#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "driver/startup/attempts.hpp"
#include "driver/startup/modes.hpp"
#include "driver/units.hpp"
#include "linearize/interface/interrupt.hpp"

namespace ngpss {
namespace {

constexpr double close_enough_for_newton = 0.1;
constexpr double end_of_time_s = 1e9;
constexpr int most_dc_points = 4;

struct Push {
    Vector change;
    double time_scale_s;
    bool is_large;
};

class OscillatorSearch {
public:
    OscillatorSearch(Attempts& attempts, const Start& start)
        : attempts_(attempts),
          circuit_(attempts.circuit),
          transient_(attempts.transient),
          options_(attempts.options),
          start_(start),
          steady_s_(attempts.drive.steady_from_s) {}

    SteadyState run() {
        const State state = attempts_.lead_in(start_.state, first_time_scale_s());
        study(state);
        if (!rest_ || !is_same_point(*rest_, state)) {
            transient_.begin(state, steady_s_, time_scale_s(state));
            if (watch())
                return attempts_.take();
            attempts_.keep_transient();
            study(transient_.state());
        }
        for (int count = 0; count < most_dc_points && rest_; ++count) {
            const State from = *rest_;
            if (push_off(from))
                return attempts_.take();
            if (!rest_ || is_same_point(*rest_, from))
                break;
        }
        if (rest_ && rest_is_unstable() && modes_.front().rings()) {
            const std::string mode = describe(circuit_, modes_.front());
            if (regrows())
                return attempts_.take();
            throw Failure(Status::not_periodic,
                          "the oscillator squegs: each burst dies away so far that only noise "
                          "would start the next, from " +
                              mode);
        }
        throw Failure(Status::no_oscillation, why_at_rest());
    }

private:
    [[nodiscard]] bool is_same_point(const State& a, const State& b) const {
        for (int k = 0; k < circuit_.size(); ++k)
            if (circuit_.unknowns()[k].quantity != Quantity::rate &&
                std::abs(a.x[k] - b.x[k]) >
                    (circuit_.unknowns()[k].quantity == Quantity::voltage ? 1e-3 : 1e-6) *
                        (1 + std::abs(a.x[k])))
                return false;
        return true;
    }

    void study(const State& state) {
        const std::optional<State> found = find_equilibrium(circuit_, state, steady_s_);
        if (found && rest_ && is_same_point(*found, *rest_))
            return;
        rest_ = found;
        modes_ = rest_ ? natural_modes(circuit_, rest_->x, steady_s_) : std::vector<NaturalMode>{};
    }

    [[nodiscard]] bool rest_is_unstable() const { return !modes_.empty() && modes_[0].grows(); }

    [[nodiscard]] double first_time_scale_s() const {
        return options_.period_guess_s.value_or(start_.time_scale_s.value_or(steady_s_));
    }

    // Only the first steps depend on it, until the transient shows its own pace.
    double time_scale_s(const State& state) {
        if (Switches* switches = circuit_.switches())
            switches->set_modes(state.modes);
        const std::vector<NaturalMode> modes =
            rest_ ? modes_ : natural_modes(circuit_, state.x, steady_s_);
        if (!modes.empty())
            return modes.front().time_scale_s();
        return options_.period_guess_s.value_or(start_.time_scale_s.value_or(1e-6));
    }

    [[nodiscard]] bool has_all_modes() const {
        return circuit_.size() <= most_unknowns_with_all_modes;
    }

    // The growing modes of a long ring are too alike to be found. A push on one of its nodes sends
    // a single edge around it.
    [[nodiscard]] std::vector<Push> pushes_on_nodes() const {
        constexpr std::size_t count = 3;
        std::vector<int> nodes;
        for (const int unknown : circuit_.structure()->coupled)
            if (circuit_.unknowns()[unknown].quantity == Quantity::voltage &&
                !circuit_.unknowns()[unknown].internal)
                nodes.push_back(unknown);
        // A ringing mode that grows faster than a tenth of its frequency is no resonator's.
        const bool is_resonator = rest_is_unstable() && modes_.front().damping() > -0.1;
        std::vector<Push> pushes;
        for (std::size_t k = 0; k < count && !nodes.empty() && !is_resonator; ++k)
            pushes.push_back({0.05 * Vector::Unit(circuit_.size(),
                                                  nodes[(2 * k + 1) * nodes.size() / (2 * count)]),
                              modes_.empty() ? 1e-9 : modes_.front().time_scale_s(), false});
        return pushes;
    }

    // Small ones along the modes that grow; if none does, ever larger ones along the least damped.
    std::vector<Push> pushes() {
        constexpr std::size_t most_modes = 3;
        std::vector<Push> pushes = has_all_modes() ? std::vector<Push>{} : pushes_on_nodes();
        for (std::size_t k = 0; k < std::min(modes_.size(), most_modes); ++k) {
            const NaturalMode& mode = modes_[k];
            if (!mode.grows() && (rest_is_unstable() || (k > 0 && mode.damping() > 0.2)))
                break;
            const std::optional<double> amplitude =
                nonlinear_amplitude(circuit_, *rest_, steady_s_, mode);
            const auto add = [&](double factor) {
                pushes.push_back({factor * amplitude.value_or(1) * mode.shape.real(),
                                  mode.time_scale_s(), !mode.grows()});
            };
            if (mode.grows()) {
                add(0.5);
                add(-0.5);
            } else if (amplitude) {
                for (const double factor : {2.0, -6.0, 20.0, -60.0, 200.0, -600.0})
                    add(factor);
            }
        }
        return pushes;
    }

    // True if an orbit is found. Otherwise `rest_` is the DC point to try next.
    bool push_off(const State& from) {
        for (const Push& push : pushes()) {
            transient_.begin(from, steady_s_, push.time_scale_s);
            transient_.kick(push.change);
            if (push.is_large ? survives_large_push() : watch())
                return true;
            if (attempts_.result.stabilisation.axis.empty())
                attempts_.keep_transient();
            if (!push.is_large)
                study(transient_.state());
            if (!rest_ || !is_same_point(*rest_, from))
                break;
        }
        return false;
    }

    // A gain control may overshoot and quench the first burst. Long steps then damp the next one.
    bool regrows() {
        longest_step_s_ = modes_.front().time_scale_s() / 8;
        const State from = *rest_;
        try {
            return push_off(from);
        } catch (const Failure& failure) {
            if (failure.status() != Status::not_periodic || !attempts_.is_out_of_steps())
                throw;
            return false;
        }
    }

    // The deck never asked for this push, so whatever it breaks says nothing about the circuit.
    bool survives_large_push() {
        try {
            if (!watch())
                return false;
        } catch (const Failure& failure) {
            if (interrupt_requested || failure.status() == Status::simulator_error ||
                attempts_.is_out_of_steps())
                throw;
            return false;
        }
        attempts_.result.warnings.emplace_back(
            "the DC point is stable: the circuit starts only after a large kick");
        return true;
    }

    // Runs the transient until Newton finds a stable orbit, or false once the motion has died.
    bool watch() {
        attempts_.allow_attempt();
        burst_sightings_ = 0;
        double wait_s = options_.stabilisation_s.value_or(0) - steady_s_;
        bool is_due = options_.stabilisation_s.has_value();
        bool has_failed = false;
        for (;;) {
            const int seen = transient_.record().size() - transient_.undisturbed_from();
            const long chunk = std::max(20, seen / 8);
            if (is_due) {
                const bool reached = attempts_.run(wait_s, chunk);
                attempts_.excuse_steps();
                wait_s = reached ? 0 : wait_s;
            } else if (attempts_.run(end_of_time_s, chunk)) {
                return ends_at_rest();
            }
            const Trajectory& record = transient_.record();
            const int from = std::min(transient_.undisturbed_from(), record.size() - 1);
            const Stretch stretch(circuit_.unknowns(), record, from + (record.size() - from) / 3);
            if (record.size() - from > 20 && stretch.is_at_rest() && !has_far_to_go())
                return false;
            const std::vector<double> beats_s = stretch.beats_s();
            keep_pace(beats_s, transient_.time_s() - record.time_s(from));
            if (is_due && wait_s > 0)
                continue;

            const std::optional<Recurrence> recurrence = recurrence_in(stretch, beats_s);
            if (const auto guess = guess_from(stretch, recurrence, std::exchange(is_due, false))) {
                const Attempts::Verdict verdict = attempts_.attempt(*guess);
                if (verdict == Attempts::Verdict::stable)
                    return true;
                has_failed = true;
                refuse_phase(stretch);
                if (verdict == Attempts::Verdict::collapsed && dies_into_stable_point())
                    return false;
                if (verdict == Attempts::Verdict::unstable)
                    continue;
            } else if (has_failed) {
                refuse_phase(stretch);  // It may have needed more cycles to show.
            }
            if (attempts_.is_out_of_steps())
                attempts_.give_up(stretch, recurrence);
        }
    }

    // A converter may ring for many cycles between its pulses, which are what sets its period.
    [[nodiscard]] std::optional<Recurrence> recurrence_in(
        const Stretch& stretch, const std::vector<double>& beats_s) const {
        const std::vector<double> pulses_s = transient_.returns_of_modes_s(stretch.first());
        const bool is_pulsing = pulses_s.size() >= 2 && beats_s.size() > 3 * pulses_s.size() &&
                                transient_.time_s() - pulses_s.back() <
                                    2 * (pulses_s.back() - pulses_s[pulses_s.size() - 2]);
        return stretch.recurrence(is_pulsing ? pulses_s : beats_s);
    }

    void refuse_phase(const Stretch& stretch) const {
        if (const std::optional<int> phase = stretch.turning_phase())
            throw Failure(
                Status::not_periodic,
                circuit_.unknowns()[*phase].name +
                    " is a phase that gains a turn in every cycle, so the state never repeats; "
                    "write such an oscillator with its sine and cosine as the states");
    }

    // After a very fast edge, a slow mode looks like rest.
    bool has_far_to_go() {
        const State state = transient_.state();
        const std::optional<State> end = find_equilibrium(circuit_, state, steady_s_);
        return end && !is_same_point(*end, state);
    }

    void keep_pace(const std::vector<double>& beats_s, double elapsed_s) {
        const double time_scale_s =
            beats_s.size() >= 2
                ? (beats_s.back() - beats_s.front()) / static_cast<double>(beats_s.size() - 1)
                : std::max(transient_.time_scale_s(), elapsed_s / 4);
        transient_.set_pace(time_scale_s, longest_step_s_);
    }

    bool ends_at_rest() {
        if (!find_equilibrium(circuit_, transient_.state(), steady_s_))
            throw Failure(Status::no_oscillation,
                          "the circuit neither oscillates nor settles: " +
                              Stretch(circuit_.unknowns(), transient_.record(), 0).describe());
        return false;
    }

    bool dies_into_stable_point() {
        if (!rest_)
            study(transient_.state());
        if (!rest_ || rest_is_unstable())
            return false;
        transient_.move_to(*rest_);
        return true;
    }

    std::optional<Attempts::Guess> guess_from(const Stretch& stretch,
                                              const std::optional<Recurrence>& recurrence,
                                              bool is_due) {
        if (!circuit_.may_be_nonlinear()) {
            if (transient_.record().size() > 2000 && !rest_is_unstable())
                throw Failure(Status::no_oscillation, why_at_rest());
            return std::nullopt;
        }
        if (recurrence && attempts_.may_attempt() &&
            (is_due || recurrence->mismatch < close_enough_for_newton) &&
            !is_squegging(stretch, *recurrence)) {
            const Trajectory& record = transient_.record();
            const bool is_strict = is_due && options_.is_guess_strict;
            const double period_s =
                is_strict ? options_.period_guess_s.value_or(0) : recurrence->period_s;
            return Attempts::Guess{
                transient_.state_at(stretch.calmest_point(period_s)),
                steady_s_,
                period_s,
                record.range(point_at_time(record, transient_.time_s() - period_s)),
                slowest_rate(period_s / recurrence->cycles),
                recurrence->cycles};
        }
        if (!is_due || !options_.period_guess_s)
            return std::nullopt;
        // The transient was too short to show the swings, so the levels stand in for them.
        Range range = stretch.range();
        range.include(-transient_.state().x);
        range.include(greatest_of_quantity(circuit_.unknowns(), range.peak()) * 0.1);
        return Attempts::Guess{transient_.state(), steady_s_, *options_.period_guess_s, range,
                               slowest_rate(*options_.period_guess_s)};
    }

    [[nodiscard]] double slowest_rate(double period_s) const {
        double rate = 1;
        for (const NaturalMode& mode : modes_)
            if (mode.rings() && std::abs(std::log(mode.time_scale_s() / period_s)) < 0.2)
                rate = std::min(rate, std::abs(mode.rate_per_s.real()) * period_s);
        return rate;
    }

    // Bursts of the DC point's own oscillation may repeat exactly, but are not what was designed.
    bool is_squegging(const Stretch& stretch, const Recurrence& recurrence) {
        const bool was_asked_for =
            options_.period_guess_s && *options_.period_guess_s > recurrence.period_s / 2;
        if (was_asked_for || recurrence.cycles < 5 || !rest_is_unstable() || !modes_[0].rings() ||
            !stretch.is_modulated())
            return false;
        const bool repeats_alike = std::abs(burst_period_s_ / recurrence.period_s - 1) < 1e-2;
        burst_sightings_ = recurrence.mismatch < 0.02 && repeats_alike ? burst_sightings_ + 1 : 0;
        burst_period_s_ = recurrence.period_s;
        if (burst_sightings_ < 3)
            return true;
        throw Failure(Status::not_periodic,
                      fmt::format("the oscillator squegs, in bursts that come back every {0}: {1}. "
                                  "If the bursts are meant, --tper {2:.4g} solves for them",
                                  engineering(recurrence.period_s, "s"), stretch.describe(),
                                  recurrence.period_s));
    }

    [[nodiscard]] std::string why_at_rest() const {
        if (!rest_ || (modes_.empty() && !has_all_modes()))
            return "the circuit comes to rest";
        if (modes_.empty())
            return "the circuit stays at its DC point: nothing in it stores energy, and no source "
                   "is periodic";
        const NaturalMode& mode = modes_.front();
        const bool is_lossless = std::abs(mode.damping()) < 1e-9;
        return fmt::format(
            "{}; the DC point's least damped mode is {}",
            is_lossless ? "nothing sustains an oscillation" : "the circuit comes to rest",
            describe(circuit_, mode));
    }

    Attempts& attempts_;
    Circuit& circuit_;
    Transient& transient_;
    const SolverOptions& options_;
    const Start& start_;
    double steady_s_;
    std::optional<State> rest_;       // A DC point,
    std::vector<NaturalMode> modes_;  // and its modes.
    double longest_step_s_ = std::numeric_limits<double>::infinity();
    int burst_sightings_ = 0;
    double burst_period_s_ = 0;
};

}  // namespace

SteadyState search_oscillator(Attempts& attempts, const Start& start) {
    return OscillatorSearch(attempts, start).run();
}

}  // namespace ngpss
