#include "driver/session/verify/replay.hpp"

#include "driver/pss/accuracy/differences.hpp"
#include "driver/session/verify/pacing.hpp"
#include "support/interrupt.hpp"
#include "support/progress.hpp"
#include "support/scatter.hpp"

namespace ngpss {
namespace {

// The inner node of a behavioural coil may swing by megavolts, which must not hide the others.
constexpr double max_counted_swing = 100;
// A window is short enough to show a fast cycle's amplitude, and long enough to forgive an edge.
constexpr int min_windows = 16;
constexpr int steps_per_window = 32;

// A quiet node is judged by this share of the loudest, which ngspice's own errors go with.
constexpr double quiet_share = 1e-2;
// A slow state with little ripple is judged by this share of its level too.
constexpr double level_share = 0.1;
// Of the largest swing: what ngspice's Newton may leave in a voltage, and in a current, whose
// round-off grows as the step shrinks.
constexpr double negligible_voltage = 1e-7;
constexpr double negligible_current = 1e-5;

// Bounds the gain of a slow mode, lest it turn ngspice's round-off into a deviation. A charge that
// is conserved has no level to return to, so it is followed for fewer periods.
constexpr double max_periods_weighed = 1e6;
constexpr double max_periods_conserved = 1e2;

constexpr int source_samples = 23;
// Beyond this many periods a time has too few digits. Tones share a period only to 1e-9, so a
// driven circuit gets only so many of its steps.
constexpr double max_shift_periods = 1e7;
constexpr double max_driven_shift_steps = 3e6;

constexpr int steps_at_rest = 3;
// A lossy line never forgets, but a past that grows smoothly out of the orbit's mean over this many
// periods is as good as an endless one.
constexpr double fading_periods = 3;

GuidedTransient::Shift shift_for(const GuidedTransient& transient, const IntegratedPeriod& period) {
    const Trajectory& samples = period.trajectory;
    std::vector<Vector> biases;
    std::vector<LoadPoint> points;
    biases.reserve(source_samples);
    for (int k = 0; k < source_samples; ++k) {
        const double time_s = period.period_s * (k + 0.5 + 0.4 * scatter(k)) / source_samples;
        points.push_back({span_of(biases.emplace_back(samples.x(point_at_time(samples, time_s)))),
                          period.origin_s + time_s});
    }
    return transient.least_periodic_shift(
        points, period.period_s,
        period.driven ? max_driven_shift_steps / samples.size() : max_shift_periods);
}

}  // namespace

// Plans the steps, and records the signals. Its times count from the orbit's start.
class Replay::Follower {
public:
    Follower(const Replay& replay, double density)
        : replay_(replay),
          period_(*replay.orbit_.period),
          period_s_(period_.period_s),
          start_s_(period_.origin_s + period_s_ * (replay.shift_.periods + 1 +
                                                   std::ceil(2 * replay.history_s_ / period_s_))),
          resolution_s_(std::max(1e-11 * period_s_, 4e-15 * (start_s_ + period_s_))),
          pacing_(period_, density, resolution_s_) {}

    [[nodiscard]] double from_s() const {
        return start_s_ -
               (replay_.history_s_ > 0
                    ? replay_.history_s_ + steps_at_rest * pacing_.usual_step_s(-replay_.history_s_)
                    : steps_at_rest * pacing_.step_from(0).length_s);
    }
    [[nodiscard]] double until_s() const { return start_s_ + period_s_; }

    /// Without a history to build, the start itself serves before it.
    std::span<const double> orbit_at(double circuit_time_s) {
        const double time_s = circuit_time_s - start_s_;
        forced_ = period_.starts.front().x.head(replay_.transient_.size());
        for (int k = 0; k < forced_.size() && replay_.history_s_ > 0 && time_s < -2 * resolution_s_;
             ++k) {
            if (k == std::ssize(all_waveforms_))
                means_.push_back(all_waveforms_.emplace_back(period_, k).mean());
            forced_[k] = std::lerp(means_[k], all_waveforms_[k](time_s), faded_in(time_s));
        }
        return span_of(forced_);
    }

    std::optional<GuidedTransient::Step> plan(double circuit_time_s, std::span<const double> x) {
        const double time_s = circuit_time_s - start_s_;
        if (time_s < -2 * resolution_s_) {
            const double usual_s = replay_.history_s_ > 0 ? pacing_.usual_step_s(time_s)
                                                          : pacing_.step_from(0).length_s;
            const double step_s = -time_s < 1.5 * usual_s ? -time_s : usual_s;
            return {{step_s, true, orbit_at(circuit_time_s + step_s)}};
        }
        if (time_s > 2 * resolution_s_)
            // A step of Euler's is marked, since its mean is its end value.
            seen_.append(time_s, vector_of(x)(replay_.signals_), restarted_);
        if (pacing_.is_at_end(time_s)) {
            drift_ = vector_of(x) - period_.starts.front().x.head(std::ssize(x));
            return std::nullopt;
        }
        const auto [length_s, restarts] = pacing_.step_from(time_s);
        restarted_ = restarts;
        return {{length_s, restarts}};
    }

    /// Of one signal less the orbit's, whose period is first stretched by this share. By the rule
    /// that made each step, so that a current's ringing cancels.
    [[nodiscard]] Vector window_means(int row, const Waveform& orbit, double stretch) const {
        std::vector<double> values(seen_.size());
        std::vector<double> times_s = seen_.times_s();
        for (double& time_s : times_s)
            time_s =
                std::min(time_s, period_s_ - resolution_s_) / (1 + std::clamp(stretch, -0.5, 0.5));
        orbit.sample(times_s, 0, values.data(), 1);

        Vector sums = Vector::Zero(replay_.window_count());
        const double window_s = period_s_ / static_cast<double>(sums.size());
        double last = 0;
        double last_s = 0;
        for (int point = 0; point < seen_.size(); ++point) {
            const double time_s = seen_.time_s(point);
            const double difference = seen_.value(point, row) - values[point];
            const double mean = seen_.after_restart(point) ? difference : (difference + last) / 2;
            for (auto window = static_cast<Eigen::Index>(last_s / window_s); window < sums.size();
                 ++window) {
                const double from_s = static_cast<double>(window) * window_s;
                if (from_s >= time_s)
                    break;
                sums[window] +=
                    (std::min(time_s, from_s + window_s) - std::max(last_s, from_s)) * mean;
            }
            last = difference;
            last_s = time_s;
        }
        return sums / window_s;
    }
    /// Empty until the period's end is reached.
    [[nodiscard]] const Vector& drift() const { return drift_; }

private:
    // The slope of this is a Hann window, which has nothing at any harmonic.
    [[nodiscard]] double faded_in(double time_s) const {
        if (replay_.fading_s_ == 0)
            return 1;
        const double share =
            std::clamp((time_s + replay_.history_s_) / replay_.fading_s_, 0.0, 1.0);
        return share - std::sin(two_pi * share) / two_pi;
    }

    const Replay& replay_;
    const IntegratedPeriod& period_;
    double period_s_;
    double start_s_;
    double resolution_s_;
    Pacing pacing_;
    Trajectory seen_;  // The signals in the transient.
    bool restarted_ = true;
    Vector forced_;
    Vector drift_;
    std::vector<Waveform> all_waveforms_;
    std::vector<double> means_;
};

Replay::Replay(SpiceCircuit& circuit, const DiscreteOrbit& orbit, bool is_conserving)
    : orbit_(orbit),
      unknowns_(circuit.unknowns()),
      fading_s_(circuit.line_noise().empty() ? 0 : fading_periods * orbit.period->period_s),
      history_s_(circuit.history_s() + fading_s_),
      is_conserving_(is_conserving),
      signals_(telling_unknowns(unknowns_, circuit.structure()->coupled)),
      transient_(circuit, orbit.period->starts.front().switches),
      shift_(shift_for(transient_, *orbit.period)) {
    greatest_ = greatest_of_quantity(unknowns_, orbit.range.swing()).cwiseMin(max_counted_swing);
}

int Replay::window_count() const {
    return std::max(min_windows, orbit_.period->trajectory.size() / steps_per_window);
}

int Replay::unknown_of(Eigen::Index row) const {
    const std::vector<int>& states = orbit_.monodromy().states();
    if (row < signal_count())
        return signals_[row];
    return row - signal_count() < std::ssize(states) ? states[row - signal_count()] : -1;
}

Replay::End Replay::run(const Run& run, Matrix& departure) {
    Follower follower(*this, run.density);
    const auto negligible = [&](Quantity quantity, double share) {
        double size = min_scale(quantity);
        for (std::size_t k = 0; k < unknowns_.size(); ++k)
            if (unknowns_[k].quantity == quantity)
                size = std::max(size, orbit_.scale.values()[static_cast<Eigen::Index>(k)]);
        return std::max(share * size, 1e-3 * min_scale(quantity));
    };
    const Vector first = vector_of(follower.orbit_at(follower.from_s()));
    const bool has_run =
        transient_.run({follower.from_s(), follower.until_s(), run.use_gear,
                        negligible(Quantity::voltage, negligible_voltage),
                        negligible(Quantity::current, negligible_current),
                        span_of(orbit_.period->starts.front().x)},
                       span_of(first), [&](double time_s, std::span<const double> x) {
                           stop_if_interrupted();
                           report_share_of_period(std::fmod(time_s / orbit_.period->period_s, 1));
                           return run.can_afford() ? follower.plan(time_s, x) : std::nullopt;
                       });
    if (!has_run)
        return End::gave_up;
    if (follower.drift().size() == 0)
        return End::too_costly;
    departure = weigh(follower);
    return departure.allFinite() ? End::reached : End::gave_up;
}

Matrix Replay::weigh(const Follower& follower) const {
    const Vector& drift = follower.drift();
    const Monodromy& monodromy = orbit_.monodromy();
    const Vector peaks = orbit_.range.peak();
    const Eigen::Index states = monodromy.size();
    const Eigen::Index windows = window_count();
    const auto unit = [&](int unknown) {
        return orbit_.scale.values()[unknown] + quiet_share * greatest_[unknown];
    };

    // States that only ngpss has are taken not to drift.
    Vector all = Vector::Zero(std::ssize(unknowns_));
    all.head(drift.size()) = drift;
    const Vector across = orbit_.solver->phase().project(monodromy.reduce(all));
    const auto [move, stretch] = orbit_.solver->solve(
        monodromy.reduce(all), 1 / (is_conserving_ ? max_periods_conserved : max_periods_weighed));

    Matrix departure = Matrix::Zero(signal_count() + states + 1, windows);
    WaveformReader reader(*orbit_.period, signals_);
    for (int row = 0; row < signal_count(); ++row)
        departure.row(row) =
            follower.window_means(row, reader.next(), stretch) / unit(signals_[row]);
    for (Eigen::Index k = 0; k < states; ++k)
        if (const int unknown = monodromy.states()[k]; unknown < drift.size())
            departure(signal_count() + k, windows - 1) =
                (move[k] - across[k]) * monodromy.units()[k] /
                (unit(unknown) + std::min(level_share * peaks[unknown], greatest_[unknown]));
    departure(signal_count() + states, windows - 1) = two_pi * stretch;
    return departure;
}

}  // namespace ngpss
