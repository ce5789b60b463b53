#include "driver/fallback/fallback.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "driver/fallback/settling.hpp"
#include "driver/pss/accuracy/differences.hpp"
#include "support/interrupt.hpp"
#include "support/progress.hpp"

namespace ngpss {
namespace {

constexpr double first_steps_per_beat = 100;
// Not a whole number, or an event could fall on the same time point at two step lengths.
constexpr double refinement = 2.71;
// The budget, in the cost of a small circuit's time points, for each step of --max-steps.
constexpr double budget_factor = 20;
// Beyond this, the result says too little to be called converged.
constexpr double worst_error = 1e-2;
constexpr int max_jumps = 40;

class Follower {
public:
    Follower(StockTransient& transient, const Drive& drive, const Rhythm& rhythm,
             const SolverOptions& options)
        : transient_(transient),
          unknowns_(transient.unknowns()),
          rhythm_(rhythm),
          options_(options),
          driven_(drive.period_s > 0),
          step_s_(transient.safe_step_s(rhythm.beat_s / first_steps_per_beat)),
          next_beat_(std::ceil(std::max(rhythm.from_s, drive.steady_from_s) / rhythm.beat_s)),
          settling_(weights(rhythm.range)) {}

    SampledOrbit run() {
        try {
            transient_.run(step_s_, (next_beat_ + 2e5) * rhythm_.beat_s,
                           [this](double time_s, double& step_s) { return watch(time_s, step_s); });
        } catch (const Failure& failure) {
            // If ngspice cannot go finer, the levels so far stand.
            if (interrupt_requested || failure.status() != Status::not_converged || !best_ ||
                best_->errors.overall > worst_error)
                throw;
        }
        if (!best_ || best_->errors.overall > worst_error)
            throw Failure(
                best_ || drift_shrinks_ ? Status::not_converged : Status::not_periodic,
                best_ && std::isfinite(best_->errors.overall)
                    ? fmt::format(
                          "ngspice's transient is still {:.1e} off when its budget is spent",
                          best_->errors.overall)
                    : fmt::format("ngspice's transient does not settle within {} steps; "
                                  "--max-steps raises the limit",
                                  points_));
        return std::move(*best_);
    }

private:
    // The period, then the voltages. Currents may ring from step to step under the trapezoidal
    // rule.
    [[nodiscard]] Vector weights(const Range& range) const {
        Vector result(unknowns_.size() + 1);
        result << (driven_ ? 0 : waveform_allowance(driven_) / (rhythm_.beats * rhythm_.beat_s)),
            Scale(unknowns_, range).weights();
        for (std::size_t k = 0; k < unknowns_.size(); ++k)
            result[static_cast<Eigen::Index>(k) + 1] *=
                unknowns_[k].quantity == Quantity::voltage ? 1 : 0;
        return result;
    }

    bool watch(double time_s, double& step_s) {
        stop_if_interrupted();
        if (time_s <= last_s_)
            return true;
        if (++points_ % 4096 == 0)
            report(options_, "ngspice's transient: {} steps, {:.0f} in a period", points_,
                   steps_per_period());
        x_ = vector_of(transient_.solution());
        if (const std::optional<double> share = beat_within_step(time_s);
            share && !beat(time_s, *share))
            return false;
        if (samples_.size() > 0 && time_s - origin_s_ > samples_.times_s().back() + 1e-6 * step_s_)
            samples_.append(time_s - origin_s_, x_);
        step_s = std::min({step_s, step_s_, step_to_beat(time_s)});
        std::swap(last_x_, x_);
        last_s_ = time_s;
        line_cost_ += transient_.cost_of_lines(step_s_);
        return can_afford(0);
    }

    [[nodiscard]] bool can_afford(double more_points) const {
        return transient_.cost_of(static_cast<double>(points_) + more_points) + line_cost_ +
                   more_points * transient_.cost_of_lines(step_s_) <
               budget_factor * static_cast<double>(options_.max_steps);
    }
    [[nodiscard]] double steps_per_period() const {
        return rhythm_.beats * rhythm_.beat_s / step_s_;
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
        const double value = x_[rhythm_.unknown];
        armed_ = time_s > rhythm_.from_s && (armed_ || value < rhythm_.rearm);
        if (!armed_ || value < rhythm_.level)
            return std::nullopt;
        armed_ = false;
        return (rhythm_.level - last_x_[rhythm_.unknown]) / (value - last_x_[rhythm_.unknown]);
    }

    // Landing on each beat makes every period take the same steps.
    [[nodiscard]] double step_to_beat(double time_s) const {
        if (driven_) {
            const double left_s = next_beat_ * rhythm_.beat_s - time_s;
            return left_s <= 0 ? step_s_ : left_s / std::ceil(left_s / step_s_ - 1e-6);
        }
        if (!armed_ || last_x_.size() == 0)
            return step_s_;
        const int k = rhythm_.unknown;
        const double rate = (x_[k] - last_x_[k]) / (time_s - last_s_);
        const double left_s = rate > 0 ? (rhythm_.level - x_[k]) / rate + 0.05 * step_s_ : 1e300;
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
            const Vector snapshot = vector_of(transient_.snapshot());
            Vector state(snapshot.size() + 1);
            state << beat_s - origin_s_, x, snapshot.tail(snapshot.size() - x.size());
            goes_on = end_period(std::move(state));
        }
        samples_ = {};
        samples_.append(0, x);
        origin_s_ = beat_s;
        beats_ = 0;
        return goes_on;
    }

    bool end_period(Vector state) {
        const Range range = samples_.range();
        if (!driven_)
            follow_swing(range);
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
        if (settling_.size() >= jump_after_ && jumps_ < max_jumps)
            jump(range);
        return true;
    }

    // A growing or dying oscillation leaves the level at which it was first counted.
    void follow_swing(const Range& range) {
        const int k = rhythm_.unknown;
        const double swing = range.swing()[k];
        const double middle = (range.low[k] + range.high[k]) / 2;
        if (swing < 1e-3 * rhythm_.range.swing()[k])
            throw Failure(Status::no_oscillation,
                          "the oscillation dies away in ngspice's transient");
        if (std::abs(middle - rhythm_.level) > 0.2 * swing ||
            rhythm_.level - rhythm_.rearm > 0.2 * swing) {
            rhythm_.level = middle;
            rhythm_.rearm = middle - 0.1 * swing;
            start_over(range);
        }
    }

    void start_over(const Range& range) {
        settling_ = Settling(weights(range));
        periods_s_.clear();
    }

    // A jump is only a disturbance: what is reported has settled by itself after the last one.
    void jump(const Range& range) {
        const std::optional<Vector> step = settling_.step_to_limit();
        jump_after_ += jump_after_ / (step ? 8 : 2);
        if (!step)
            return;
        const Vector change = step->tail(step->size() - 1);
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
        SampledOrbit orbit{
            samples_, origin_s_, rhythm_.beats * rhythm_.beat_s, {HUGE_VAL}, unsettled};
        if (!driven_) {
            const std::size_t count = (periods_s_.size() + 1) / 2;
            orbit.period_s = vector_of(std::span(periods_s_).last(count)).mean();
        }
        const Range range = samples_.range();
        if (best_) {
            const WaveformDifferences found =
                compare_waveforms(unknowns_, telling_unknowns(unknowns_, {}), {}, best_->samples,
                                  samples_, Scale(unknowns_, range));
            orbit.errors.waveforms = std::max(found.waveforms, unsettled);
            orbit.errors.source_currents = found.source_currents;
            const double change = std::max(std::abs(best_->period_s / orbit.period_s - 1),
                                           orbit.errors.waveforms / waveform_allowance(driven_));
            const double event_error = transient_.has_events() ? 2 * step_s_ / orbit.period_s : 0;
            // The last change keeps an agreement by chance from ending the work.
            orbit.errors.overall =
                std::max({change, event_error, last_change_ / (4 * refinement * refinement)});
            last_change_ = change;
        }
        best_ = std::move(orbit);
        const double next_points = refinement * static_cast<double>(points_ - level_began_);
        level_began_ = points_;
        step_s_ /= refinement;
        transient_.tighten_newton(refinement * refinement);
        jumps_ = 0;
        start_over(range);
        const double min_next = 6 * steps_per_period();
        return best_->errors.overall > options_.accuracy &&
               can_afford(std::min(next_points, min_next));
    }

    StockTransient& transient_;
    const std::vector<Unknown>& unknowns_;
    Rhythm rhythm_;
    const SolverOptions& options_;
    bool driven_;
    double step_s_;
    double next_beat_;
    Settling settling_;

    Vector x_, last_x_;
    double last_s_ = 0;
    bool armed_ = false;
    int beats_ = 0;
    Trajectory samples_;  // The period under way.
    double origin_s_ = 0;
    std::vector<double> periods_s_;

    long points_ = 0;
    double line_cost_ = 0;
    long level_began_ = 0;
    int jumps_ = 0;
    int jump_after_ = 13;
    bool drift_shrinks_ = false;
    double last_change_ = 0;
    std::optional<SampledOrbit> best_;
};

}  // namespace

SampledOrbit follow_to_steady_state(StockTransient& transient, const Drive& drive,
                                    const Rhythm& rhythm, const SolverOptions& options) {
    SampledOrbit orbit = Follower(transient, drive, rhythm, options).run();
    if (rhythm.beats == 1)
        return orbit;
    // The first look was coarse, and may have taken several periods for one.
    const Scale scale(transient.unknowns(), orbit.samples.range());
    for (int repeats = rhythm.beats; repeats > 1; --repeats) {
        const double shift_s = orbit.samples.times_s().back() / repeats;
        const auto repeats_in = [&](int unknown) {
            const Waveform waveform(orbit.samples, unknown);
            const double error = 3 * orbit.errors.waveforms;
            return std::ranges::all_of(orbit.samples.times_s(), [&](double time_s) {
                return waveform.passes_near(time_s + shift_s, error * orbit.period_s,
                                            waveform(time_s), error * scale.values()[unknown]);
            });
        };
        bool all_repeat = rhythm.beats % repeats == 0;
        for (int k = 0; all_repeat && k < scale.values().size(); ++k)
            all_repeat = transient.unknowns()[k].quantity != Quantity::voltage || repeats_in(k);
        if (all_repeat) {
            Rhythm shorter = rhythm;
            shorter.beats /= repeats;
            return Follower(transient, drive, shorter, options).run();
        }
    }
    return orbit;
}

}  // namespace ngpss
