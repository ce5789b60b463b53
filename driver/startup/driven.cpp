// The search for a driven circuit's orbit, whose period is a whole number of the drive's.
#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "driver/startup/attempts.hpp"
#include "driver/units.hpp"

namespace ngpss {
namespace {

constexpr double close_enough_for_newton = 0.1;
// A state that has not come back after this many periods is taken to be drifting slowly.
constexpr int periods_before_blind_attempt = 8;

class DrivenSearch {
public:
    explicit DrivenSearch(Attempts& attempts)
        : attempts_(attempts),
          transient_(attempts.transient),
          options_(attempts.options),
          period_s_(attempts.drive.period_s),
          steady_s_(attempts.drive.steady_from_s) {
        // A comparator often switches just at a whole period, which is a bad place to begin one.
        const double offset = attempts.circuit.switches() != nullptr ? 0.0137 : 0;
        origin_s_ = (std::ceil(steady_s_ / period_s_ - 1e-9) + offset) * period_s_;
    }

    SteadyState run(const Start& start) {
        transient_.begin(attempts_.lead_in(start.state, period_s_), steady_s_, period_s_);
        transient_.set_pace(period_s_, period_s_ / 8);
        run_to(0);
        if (options_.stabilisation_s) {
            while (time_of(periods_) + steady_s_ < *options_.stabilisation_s * (1 - 1e-9))
                run_to(periods_ + 1);
            attempts_.excuse_steps();
        }
        for (bool is_due = options_.stabilisation_s.has_value();; is_due = false) {
            if (!is_due)
                for (int count = std::max(1, undisturbed_periods() / 4); count > 0; --count)
                    run_to(periods_ + 1);
            const int seen = undisturbed_periods();
            const int looked_at = seen - seen / 3;
            const Stretch stretch(
                attempts_.circuit.unknowns(), transient_.record(),
                point_at_time(transient_.record(), time_of(periods_ - looked_at)));
            std::vector<double> times_s;
            for (int k = periods_ - looked_at; k <= periods_; ++k)
                times_s.push_back(time_of(k));
            const std::optional<Recurrence> recurrence = stretch.recurrence(times_s);

            const bool comes_back = recurrence && recurrence->mismatch < close_enough_for_newton;
            const bool is_blind = is_due || !attempts_.circuit.may_be_nonlinear() ||
                                  seen >= periods_before_blind_attempt;
            if (attempts_.may_attempt() && (comes_back || is_blind)) {
                const Attempts::Verdict verdict =
                    attempt(comes_back ? recurrence->cycles : guessed_cycles(), stretch);
                if (verdict == Attempts::Verdict::stable)
                    return attempts_.take();
                if (verdict == Attempts::Verdict::unstable && !attempts_.is_out_of_steps())
                    continue;
            }
            if (attempts_.is_out_of_steps())
                attempts_.give_up(stretch, recurrence);
        }
    }

private:
    // In the transient's record.
    [[nodiscard]] double time_of(int periods) const {
        return std::max(0.0, origin_s_ - steady_s_) + periods * period_s_;
    }

    [[nodiscard]] int undisturbed_periods() const {
        const Trajectory& record = transient_.record();
        const double from_s = record.time_s(std::max(0, transient_.undisturbed_from() - 1));
        return std::clamp(static_cast<int>((time_of(periods_) - from_s) / period_s_ + 1e-6), 0,
                          periods_);
    }

    void run_to(int periods) {
        while (periods > 0 && time_of(periods) <= transient_.time_s())
            ++periods;
        const long most_steps = std::max(options_.max_steps / 2, 1000L);
        if (!attempts_.run(time_of(periods), most_steps))
            throw PeriodTooLong(
                fmt::format("one period of the drive, {}, takes more than {} steps: the circuit "
                            "moves much faster by itself. {}",
                            engineering(period_s_, "s"), most_steps,
                            "--max-steps raises the limit, and --autonomous holds the drive still"),
                transient_.origin_s() + transient_.time_s());
        transient_.set_pace(period_s_, period_s_ / 8);
        periods_ = periods;
    }

    // A --tper that is a multiple of the drive's period is tried once.
    int guessed_cycles() {
        const double ratio = options_.period_guess_s.value_or(period_s_) / period_s_;
        const bool fits = ratio > 1.5 && ratio < 1e4 && std::abs(ratio - std::round(ratio)) < 0.01;
        return fits && !std::exchange(used_guess_, true) ? static_cast<int>(std::lround(ratio)) : 1;
    }

    Attempts::Verdict attempt(int cycles, const Stretch& stretch) {
        return attempts_.attempt(
            {transient_.state(), origin_s_, cycles * period_s_, stretch.range()});
    }

    Attempts& attempts_;
    Transient& transient_;
    const SolverOptions& options_;
    double period_s_;
    double steady_s_;
    double origin_s_;
    int periods_ = 0;
    bool used_guess_ = false;
};

}  // namespace

SteadyState search_driven(Attempts& attempts, const Start& start) {
    return DrivenSearch(attempts).run(start);
}

}  // namespace ngpss
