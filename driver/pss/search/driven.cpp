// The search for a driven circuit's orbit, whose period is a whole number of the drive's.
#include "driver/pss/search/orbit_search.hpp"

namespace ngpss {
namespace {

// A state that has not come back after this many periods is taken to be drifting slowly.
constexpr int periods_before_blind_attempt = 8;
constexpr int periods_before_dear_attempt = 64;
constexpr double max_drifting_mismatch = 0.25;
// A comparator often switches just at a whole period, which is a bad place to begin one.
constexpr double offset_with_switches = 0.0137;
constexpr double min_steps_in_period = 8;
constexpr long min_step_budget = 1000;  // For one period.
// A period of many cycles gets these for each, beyond the budget, in its first few turns.
constexpr long steps_per_cycle = 100;
constexpr int periods_granted = 3;
constexpr double same_period = 1e-9;
constexpr double nearly_whole_period = 1e-6;
// A guessed period is tried once, if it is this near to a multiple of the drive's.
constexpr double max_guess_misfit = 0.01;
constexpr double max_guessed_cycles = 1e4;

class DrivenSearch {
public:
    explicit DrivenSearch(OrbitSearch& search) : search_(search) {}

    void run(const Start& start) {
        transient_.begin(search_.lead_in(start.state, period_s_), steady_s_, period_s_);
        run_to(0);
        const double wait_s = options_.stabilisation_s.value_or(0) * (1 - same_period);
        while (time_of(periods_) + steady_s_ < wait_s)
            run_to(periods_ + 1);
        bool is_due = options_.stabilisation_s.has_value();
        if (is_due)
            search_.excuse_steps();
        while (!look(std::exchange(is_due, false))) {
        }
    }

private:
    // Runs for an eighth as long again, and makes an attempt if one is earned. True if it succeeds.
    bool look(bool is_due) {
        for (int count = is_due ? 0 : std::max(1, undisturbed_periods() / 8); count > 0; --count)
            run_to(periods_ + 1);
        const int seen = undisturbed_periods();
        std::vector<double> times_s;
        for (int k = periods_ - (seen - seen / 3); k <= periods_; ++k)
            times_s.push_back(time_of(k));
        const TransientWindow window(search_.circuit.unknowns(), transient_.record(),
                                     point_at_time(transient_.record(), times_s.front()));
        const std::optional<Recurrence> recurrence = search_.recurrence_in(window, times_s);

        const bool comes_back = recurrence && recurrence->mismatch < close_enough_for_newton;
        const bool is_blind =
            drifts(seen, recurrence) || is_due || !search_.circuit.may_be_nonlinear();
        if (search_.may_attempt(recurrence) && (comes_back || is_blind)) {
            const int cycles = comes_back ? recurrence->cycles : guessed_cycles();
            if (!search_.attempt({{origin_s_, cycles * period_s_, true, {transient_.state()}},
                                  first_mesh(options_.accuracy, 1, search_.drive.cycles),
                                  {search_.circuit.unknowns(), window.range()}},
                                 recurrence))
                return true;
        }
        if (search_.is_out_of_steps())
            search_.give_up(window, recurrence);
        return false;
    }

    // A loop that has yet to lock does not drift, but differs wholly from one period to the next.
    bool drifts(int periods, const std::optional<Recurrence>& recurrence) {
        if (recurrence && recurrence->mismatch > max_drifting_mismatch &&
            search_.is_dear(period_s_))
            last_erratic_ = periods_;
        return periods >= periods_before_dear_attempt ||
               std::min(periods, periods_ - last_erratic_) >= periods_before_blind_attempt;
    }

    // In the transient's record.
    [[nodiscard]] double time_of(int periods) const {
        return std::max(0.0, origin_s_ - steady_s_) + periods * period_s_;
    }

    [[nodiscard]] int undisturbed_periods() const {
        const Trajectory& record = transient_.record();
        const double from_s = record.time_s(std::max(0, transient_.undisturbed_from() - 1));
        const double periods = (time_of(periods_) - from_s) / period_s_ + nearly_whole_period;
        return std::clamp(static_cast<int>(periods), 0, periods_);
    }

    void run_to(int periods) {
        while (periods > 0 && time_of(periods) <= transient_.time_s())
            ++periods;
        if (periods == 0)
            transient_.set_pace(period_s_, period_s_ / min_steps_in_period);
        const long for_cycles = steps_per_cycle * (search_.drive.cycles - 1);
        const long max_steps = std::max(search_.max_steps() / 2, min_step_budget) + for_cycles;
        if (periods > 0 && periods <= periods_granted)
            search_.grant_steps(for_cycles);
        if (!transient_.run(time_of(periods), max_steps))
            throw Diagnosis(Cause::period_too_long, std::to_string(max_steps), period_s_,
                            transient_.origin_s() + transient_.time_s());
        transient_.set_pace(period_s_, period_s_ / min_steps_in_period);
        periods_ = periods;
    }

    int guessed_cycles() {
        const double ratio = options_.period_guess_s.value_or(period_s_) / period_s_;
        const double cycles = std::round(ratio);
        const bool fits =
            cycles > 1 && ratio < max_guessed_cycles && std::abs(ratio - cycles) < max_guess_misfit;
        return fits && !std::exchange(used_guess_, true) ? static_cast<int>(cycles) : 1;
    }

    OrbitSearch& search_;
    Transient& transient_ = search_.transient;
    const SolverOptions& options_ = search_.options;
    double period_s_ = search_.drive.period_s;
    double steady_s_ = search_.drive.steady_from_s;
    double origin_s_ =
        period_s_ * (std::ceil(steady_s_ / period_s_ - same_period) +
                     (search_.circuit.switches() != nullptr ? offset_with_switches : 0));
    int periods_ = 0;
    int last_erratic_ = 0;
    bool used_guess_ = false;
};

}  // namespace

void search_driven(OrbitSearch& search, const Start& start) {
    DrivenSearch(search).run(start);
}

}  // namespace ngpss
