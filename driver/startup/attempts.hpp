// What the searches for an oscillator's and a driven circuit's orbit share: the transient, and the
// trial of a guess by Newton, Floquet analysis and refinement.
#pragma once

#include <variant>

#include "driver/startup/equilibrium.hpp"
#include "driver/startup/recurrence.hpp"
#include "driver/startup/search.hpp"
#include "driver/startup/transient.hpp"

namespace ngpss {

class Attempts {
public:
    Attempts(Circuit& circuit, const Drive& drive, const SolverOptions& options, Result& result);

    Circuit& circuit;
    const Drive& drive;
    const SolverOptions& options;
    Result& result;
    Transient transient;

    /// Follows ramps, kicks and delays to their end, and returns the state there.
    State lead_in(const State& start, double time_scale_s);
    /// Runs the transient. Throws if it fails or runs away; false if it only paused.
    bool run(double until_s, long most_steps);
    /// Copies the lead-in and the transient's present record into the result.
    void keep_transient();

    struct Guess {
        State state;
        double origin_s;
        double period_s;
        Range range;
        /// How much the slowest mode that matters grows or decays in a period, if known.
        double slowest_rate = 1;
        int cycles = 1;  ///< Of the fastest large swing, within the period.
    };
    enum class Verdict { stable, unstable, collapsed, failed };
    /// After an unstable orbit that is new, the transient has been moved to just beside it.
    Verdict attempt(const Guess& guess);
    /// Whether Newton leads from a known orbit to a stable one.
    bool resume(WarmStart start);
    /// After a stable verdict.
    SteadyState take() { return std::move(found_); }

    /// Whether the transient has earned another attempt, by having run as long as the last took.
    [[nodiscard]] bool may_attempt() const { return transient.steps_taken() >= next_attempt_; }
    void allow_attempt() { next_attempt_ = 0; }
    /// Steps that do not count against the budget, because the user asked for them.
    void excuse_steps() { excused_steps_ = transient.steps_taken(); }
    [[nodiscard]] bool is_out_of_steps() const {
        return transient.steps_taken() - excused_steps_ >= options.max_steps;
    }
    /// Throws the failure that fits what the transient ended up showing.
    [[noreturn]] void give_up(const Stretch& stretch, const std::optional<Recurrence>& recurrence);

private:
    enum class From { transient, saved_orbit };

    struct Trial {
        Shot shot;
        Mesh mesh;
        Range range;
    };
    using Outcome = std::variant<Verdict, Trial>;

    Verdict shoot(Trial trial, From from);
    Outcome shoot_once(Trial trial, From from);
    bool audit();
    Outcome judge(Cycle cycle, From from);
    [[nodiscard]] bool is_known_unstable(const Cycle& cycle, const Floquet& floquet) const;
    bool stays_unstable(Cycle& cycle, const Floquet& rough);
    void abandon_from(std::size_t iteration);
    std::optional<Cycle> shortest(Cycle cycle, int most_repeats);
    Verdict leave(const Cycle& cycle, const Floquet& floquet);
    bool excite_hidden_mode(const Cycle& cycle);
    void check_margin(const SteadyState& found);
    [[noreturn]] void report_unstable(const std::string& more);
    void move_onto(const Flow& flow, const State& state, double time_s);

    Shooting shooting_;
    Trajectory lead_in_;
    SteadyState found_;
    Cycle unstable_;
    std::string trouble_;
    bool excited_hidden_mode_ = false;
    double harmless_error_ = 0;
    long next_attempt_ = 0;
    long excused_steps_ = 0;
};

SteadyState search_oscillator(Attempts& attempts, const Start& start);
SteadyState search_driven(Attempts& attempts, const Start& start);

}  // namespace ngpss
