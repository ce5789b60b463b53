#include "driver/fallback/fallback.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "driver/fallback/profile.hpp"
#include "driver/fallback/settling.hpp"
#include "support/interrupt.hpp"
#include "support/progress.hpp"

namespace ngpss {
namespace {

constexpr double first_steps_per_beat = 100;
// The budget, in the cost of a small circuit's time points, for each step of --max-steps.
constexpr double budget_factor = 20;
// Beyond this, the result says too little to be called converged.
constexpr double worst_error = 1e-2;
// Within this, a further level is worth only a share of the budget.
constexpr double good_error = 1e-4;
constexpr double good_budget_share = 0.15;
constexpr int usual_periods_per_level = 8;
constexpr int max_jumps = 40;
// A level may take this many times the periods of the slowest before it, or of the second value.
constexpr int max_settling_ratio = 10;
constexpr int min_settling_periods = 50;

// Events are located to this share of the steps' own error, which is of second order.
constexpr double event_error_share = 0.03;
// So many steps pass before a voltage has moved by its swing, for each step in a beat.
constexpr double edge_steps_share = 0.04;
// A quiet node's swing counts as at least this share of the largest, and that as this of the level.
constexpr double quiet_swing_share = 0.1;
constexpr double quiet_level_share = 1e-3;

// More would only make the states long.
constexpr int max_windows = 64;
// An oscillator that misses its trigger for this long has left its rhythm.
constexpr double max_silent_periods = 20;
constexpr int points_per_report = 64;

class Follower {
public:
    Follower(StockTransient& transient, const Drive& drive, const Rhythm& rhythm,
             const SolverOptions& options, bool locates_events)
        : transient_(transient),
          unknowns_(transient.unknowns()),
          rhythm_(rhythm),
          options_(options),
          driven_(drive.period_s > 0),
          locates_events_(locates_events),
          step_s_(transient.safe_step_s(rhythm.beat_s / first_steps_per_beat)),
          next_beat_(std::ceil(std::max(rhythm.from_s, drive.steady_from_s) / rhythm.beat_s)),
          settling_(weights(rhythm.range)),
          levels_(unknowns_, driven_) {}

    SampledOrbit run() {
        try {
            transient_.run(step_s_, (next_beat_ + 2e5) * rhythm_.beat_s,
                           [this](double time_s, double& step_s) { return watch(time_s, step_s); });
        } catch (const Failure& failure) {
            // If ngspice cannot go finer, or is interrupted, the levels so far stand.
            if (failure.status() != Status::not_converged || error() > worst_error)
                throw;
        }
        has_ended_ = true;
        if (error() <= worst_error)
            return levels_.best();
        if (levels_.count() > 0 && share_of_budget(0) < 1 && periods_ > 0)
            throw Failure(
                Status::not_converged,
                "with shorter steps, ngspice's transient keeps changing from period to period");
        if (std::isfinite(error()))
            throw Failure(Status::not_converged, "ngspice's transient is still {:.1e} off when {}",
                          error(),
                          levels_.has_stalled() ? "shorter steps stop helping"
                                                : "its budget is spent; --max-steps raises that");
        throw Failure(
            levels_.count() > 0 || drift_shrinks_ ? Status::not_converged : Status::not_periodic,
            "ngspice's transient does not settle within {} steps; --max-steps raises the limit",
            points_);
    }

    /// False if the transient has broken down.
    [[nodiscard]] bool has_ended() const { return has_ended_; }

private:
    [[nodiscard]] double error() const { return levels_.best().errors.overall; }
    [[nodiscard]] double period_s() const { return rhythm_.beats * rhythm_.beat_s; }
    [[nodiscard]] int windows() const {
        return std::min(windows_per_beat * rhythm_.beats, max_windows);
    }
    [[nodiscard]] double resolution_s() const {
        return locates_events_ ? event_error_share * step_s_ * step_s_ / rhythm_.beat_s
                               : 2 * step_s_;
    }

    // The period, then the profile.
    [[nodiscard]] Vector weights(const Range& range) const {
        Vector result(2L * windows() * std::ssize(unknowns_) + 1);
        result << (driven_ ? 0 : waveform_allowance(driven_) / period_s()),
            for_voltages(unknowns_, Scale(unknowns_, range).weights()).replicate(2L * windows(), 1);
        return result;
    }

    bool watch(double time_s, double& step_s) {
        stop_if_interrupted();
        if (time_s <= last_s_)
            return true;
        if (points_++ % points_per_report == 0)
            report_progress();
        x_ = vector_of(transient_.solution());
        if (const std::optional<double> share = beat_within_step(time_s);
            share && !beat(time_s, *share))
            return false;
        if (samples_.size() > 0 &&
            time_s - origin_s_ >
                samples_.times_s().back() + 1e-6 * step_s_ * step_s_ / rhythm_.beat_s)
            samples_.append(time_s - origin_s_, x_);
        if (time_s > std::max(origin_s_, rhythm_.from_s) + max_silent_periods * period_s() &&
            !driven_)
            throw Failure(Status::not_converged, "{} stops swinging in ngspice's transient",
                          unknowns_[rhythm_.trigger.unknown].name);
        transient_.events().set_resolution(resolution_s(), rhythm_.beat_s);
        step_s = std::min({step_s, step_s_, step_to_beat(time_s)});
        std::swap(last_x_, x_);
        last_s_ = time_s;
        line_cost_ += transient_.cost_of_lines(step_s_);
        return share_of_budget(0) < (error() > good_error ? 1 : 2 * good_budget_share);
    }

    void report_progress() const {
        report(options_, "ngspice's transient: level {}, period {}, {}{:.0f}% of its budget",
               levels_.count() + 1, periods_ + 1,
               std::isfinite(error()) ? fmt::format("error {:.1e}, ", error()) : "",
               100 * share_of_budget(0));
    }

    [[nodiscard]] double solved_points() const {
        return static_cast<double>(points_ + transient_.events().refusals());
    }
    [[nodiscard]] double share_of_budget(double more_points) const {
        return (transient_.cost_of(solved_points() + more_points) + line_cost_ +
                more_points * transient_.cost_of_lines(step_s_)) /
               (budget_factor * static_cast<double>(options_.max_steps));
    }

    // Where in the last step a beat fell, if one did.
    std::optional<double> beat_within_step(double time_s) {
        if (driven_) {
            const double beat_s = next_beat_ * rhythm_.beat_s;
            if (time_s < beat_s - 1e-6 * step_s_ || last_x_.size() == 0)
                return std::nullopt;
            ++next_beat_;
            return std::clamp((beat_s - last_s_) / (time_s - last_s_), 0.0, 1.0);
        }
        const double value = x_[rhythm_.trigger.unknown];
        armed_ = time_s > rhythm_.from_s && (armed_ || value < rhythm_.trigger.rearm);
        if (!armed_ || value < rhythm_.trigger.level)
            return std::nullopt;
        armed_ = false;
        return (rhythm_.trigger.level - last_x_[rhythm_.trigger.unknown]) /
               (value - last_x_[rhythm_.trigger.unknown]);
    }

    // Landing on each beat makes every period take the same steps.
    [[nodiscard]] double step_to_beat(double time_s) const {
        if (driven_) {
            const double left_s = next_beat_ * rhythm_.beat_s - time_s;
            return left_s <= 0 ? step_s_ : left_s / std::ceil(left_s / step_s_ - 1e-6);
        }
        if (!armed_ || last_x_.size() == 0)
            return step_s_;
        const int k = rhythm_.trigger.unknown;
        const double rate = (x_[k] - last_x_[k]) / (time_s - last_s_);
        const double left_s =
            rate > 0 ? (rhythm_.trigger.level - x_[k]) / rate + 0.05 * step_s_ : 1e300;
        return left_s < 4 * step_s_ ? std::max(left_s / std::ceil(left_s / step_s_), 0.05 * step_s_)
                                    : step_s_;
    }

    // False once the work is done.
    bool beat(double time_s, double share) {
        const double beat_s = last_s_ + share * (time_s - last_s_);
        const Vector x = last_x_ + share * (x_ - last_x_);
        if (samples_.size() > 0 && ++beats_ < rhythm_.beats)
            return true;
        bool goes_on = true;
        if (samples_.size() > 0) {
            if (beat_s - origin_s_ > samples_.times_s().back())
                samples_.append(beat_s - origin_s_, x);
            const Matrix profile = profile_of(samples_, 0, beat_s - origin_s_, windows());
            const std::vector<double> snapshot = transient_.snapshot();
            Vector state(1 + profile.size() + std::ssize(snapshot));
            state << beat_s - origin_s_, profile.reshaped(), vector_of(snapshot);
            goes_on = end_period(std::move(state));
        } else {
            start_over(rhythm_.range);
        }
        last_samples_ = std::exchange(samples_, {});
        samples_.append(0, x);
        origin_s_ = beat_s;
        beats_ = 0;
        return goes_on;
    }

    bool end_period(Vector state) {
        const Range range = samples_.range();
        if (!driven_)
            follow_swing(range);
        ++periods_;
        settling_.add(std::move(state));
        periods_s_.push_back(samples_.times_s().back());

        // Settling need only outdo the error of these steps, or the accuracy.
        const double step_error = std::pow(step_s_ / rhythm_.beat_s, 2);
        const double enough =
            std::max(0.2 * waveform_allowance(driven_) * options_.accuracy, step_error);
        const double left = settling_.distance_left();
        const double tolerable_scatter =
            30 * waveform_allowance(driven_) * step_s_ / rhythm_.beat_s;
        if (left <= enough ||
            (transient_.has_events() && left <= settling_.scatter() && left < tolerable_scatter) ||
            (settling_.size() >= 24 && left <= settling_.scatter() && left < 300 * enough))
            return end_level(left);
        // Shorter steps should settle about as the longer ones did.
        if (levels_.count() > 0 &&
            periods_ > max_settling_ratio * std::max(slowest_settling_, min_settling_periods))
            return false;
        if (settling_.size() >= jump_after_ && jumps_ < max_jumps)
            jump(range);
        return true;
    }

    // A growing or dying oscillation leaves the level at which it was first counted.
    void follow_swing(const Range& range) {
        const int k = rhythm_.trigger.unknown;
        const double swing = range.swing()[k];
        const double middle = (range.low[k] + range.high[k]) / 2;
        if (swing < 1e-3 * rhythm_.range.swing()[k])
            throw Failure(Status::no_oscillation,
                          "the oscillation dies away in ngspice's transient");
        if (std::abs(middle - rhythm_.trigger.level) > 0.2 * swing ||
            rhythm_.trigger.level - rhythm_.trigger.rearm > 0.2 * swing) {
            rhythm_.trigger = Trigger(k, range);
            start_over(range);
        }
    }

    void start_over(const Range& range) {
        settling_ = Settling(weights(range));
        periods_s_.clear();
        // Edges get shorter steps at each level too, however short ngspice's own are there.
        const Vector swing = range.swing();
        const Vector greatest =
            greatest_of_quantity(unknowns_, swing + quiet_level_share * range.peak());
        std::vector<double> moves(unknowns_.size(), HUGE_VAL);
        for (int k = 0; k < swing.size(); ++k)
            if (unknowns_[k].is_node())
                moves[k] =
                    (swing[k] + quiet_swing_share * greatest[k] + min_scale(Quantity::voltage)) *
                    step_s_ / (edge_steps_share * rhythm_.beat_s);
        transient_.events().set_largest_moves(std::move(moves));
    }

    // A jump is only a disturbance: what is reported has settled by itself after the last one.
    void jump(const Range& range) {
        const std::optional<Vector> step = settling_.step_to_limit();
        jump_after_ += jump_after_ / (step ? 8 : 2);
        if (!step)
            return;
        const Vector change = step->tail(std::ssize(transient_.snapshot()));
        const Vector room =
            driven_ ? Vector(range.peak() + greatest_of_quantity(unknowns_, range.swing()))
                    : Vector(0.3 * greatest_of_quantity(unknowns_, range.swing()));
        double reach = 1;
        for (Eigen::Index k = 0; k < room.size(); ++k)
            if (unknowns_[k].quantity == Quantity::voltage)
                reach = std::max(reach, std::abs(change[k]) / room[k]);
        transient_.shift(span_of(Vector(change / reach)));
        drift_shrinks_ = true;
        ++jumps_;
        start_over(range);
    }

    bool end_level(double unsettled) {
        // The profile is blind to what is much faster than its windows.
        SampledOrbit orbit{
            samples_, origin_s_, period_s(),
            std::max(unsettled, voltage_distance(unknowns_, last_samples_, samples_))};
        if (!driven_) {
            const std::size_t count = (periods_s_.size() + 1) / 2;
            orbit.period_s = vector_of(std::span(periods_s_).last(count)).mean();
        }
        levels_.add(std::move(orbit), transient_.has_events() ? resolution_s() / period_s() : 0);
        step_s_ /= level_refinement;
        transient_.tighten_newton(level_refinement * level_refinement);
        const double next_points =
            std::min(periods_, usual_periods_per_level) * level_refinement * samples_.size();
        slowest_settling_ = std::max(slowest_settling_, periods_);
        jumps_ = periods_ = 0;
        start_over(samples_.range());
        return error() > options_.accuracy && !levels_.has_stalled() &&
               (error() > worst_error ||
                share_of_budget(next_points) < (error() > good_error ? 1 : good_budget_share));
    }

    StockTransient& transient_;
    const std::vector<Unknown>& unknowns_;
    Rhythm rhythm_;
    const SolverOptions& options_;
    bool driven_;
    bool locates_events_;
    bool has_ended_ = false;
    double step_s_;
    double next_beat_;
    Settling settling_;
    Levels levels_;

    Vector x_, last_x_;
    double last_s_ = 0;
    bool armed_ = false;
    int beats_ = 0;
    Trajectory samples_;  // The period under way.
    Trajectory last_samples_;
    double origin_s_ = 0;
    std::vector<double> periods_s_;

    long points_ = 0;
    double line_cost_ = 0;
    int periods_ = 0;           // Of this level.
    int slowest_settling_ = 0;  // The periods of any level so far.
    int jumps_ = 0;
    int jump_after_ = 13;
    bool drift_shrinks_ = false;
};

// Some circuits get past an event only in a long step.
SampledOrbit follow(StockTransient& transient, const Drive& drive, const Rhythm& rhythm,
                    const SolverOptions& options) {
    Follower follower(transient, drive, rhythm, options, true);
    try {
        return follower.run();
    } catch (const Failure& failure) {
        if (follower.has_ended() || interrupt_requested ||
            failure.status() != Status::not_converged)
            throw;
    }
    return Follower(transient, drive, rhythm, options, false).run();
}

}  // namespace

SampledOrbit follow_to_steady_state(StockTransient& transient, const Drive& drive,
                                    const Rhythm& rhythm, const SolverOptions& options) {
    SampledOrbit orbit = follow(transient, drive, rhythm, options);
    // The first look was coarse, and may have taken several periods for one.
    Rhythm shorter = rhythm;
    shorter.beats /= repeats_within(transient.unknowns(), orbit, rhythm.beats);
    return shorter.beats == rhythm.beats ? orbit : follow(transient, drive, shorter, options);
}

}  // namespace ngpss
