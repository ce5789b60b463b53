// From a circuit and its start to its steady state: a transient runs until its state nearly comes
// back, and each such guess goes to the validator.
#pragma once

#include "driver/pss/search/transient.hpp"
#include "driver/pss/search/transient_window.hpp"
#include "driver/pss/validation/orbit_validator.hpp"
#include "support/diagnosis.hpp"

namespace ngpss {

struct Drive {
    double period_s = 0;       ///< 0 for an autonomous circuit.
    double steady_from_s = 0;  ///< From here on the sources are periodic or constant.
    int cycles = 1;            ///< Of the fastest source, in that period.
};

/// An orbit of the same circuit, perhaps with other values.
struct WarmStart : NewtonStart {
    double harmless_error = 0;  ///< As its `StableOrbit` had it.
};

struct Start {
    State state;
    std::optional<double> time_scale_s;   ///< A hint, which may be far off.
    std::optional<WarmStart> orbit = {};  ///< Tried first.
    std::optional<double> step_s = {};    ///< Of the deck's own transient.
};

/// What a search has seen, however it ends.
struct SearchLog : ValidationLog {
    Trajectory transient;  ///< On the circuit's own time.
    bool is_warm_start = false;
    /// If it ends at an unstable orbit. That has no coarse mesh if it could not be refined.
    std::optional<Orbit> unstable;
};

std::variant<StableOrbit, Diagnosis> find_orbit(Circuit& circuit, const Drive& drive,
                                                const Start& start, const SolverOptions& options,
                                                SearchLog& log);

/// A recurrence with a smaller mismatch is worth an attempt.
inline constexpr double close_enough_for_newton = 0.1;

/// What the searches for an oscillator's and a driven circuit's orbit share: the transient, its
/// budget, and the kicks that lead away from unstable orbits. Each function may throw a Diagnosis.
class OrbitSearch {
public:
    OrbitSearch(Circuit& circuit, const Drive& drive, const Start& start,
                const SolverOptions& options, SearchLog& log, double tolerance = rough_tolerance);

    Circuit& circuit;
    const Drive& drive;
    const SolverOptions& options;
    SearchLog& log;
    Transient transient;

    /// Follows ramps, kicks and delays to their end, and returns the state there.
    State lead_in(const State& start, double time_scale_s);
    /// Copies the lead-in and the transient's present record into the log.
    void keep_transient();

    /// Why the guess does not lead to a stable orbit, or nothing if it does. After an unstable one
    /// that is new, the transient has been moved to just beside it.
    std::optional<Rejection::Kind> attempt(NewtonStart start,
                                           const std::optional<Recurrence>& seen);
    /// Whether Newton leads from a known orbit to a stable one.
    bool resume(WarmStart start);
    /// After a failed search: whether it had left an orbit only for a mode that the deck's own
    /// transient passes over too, as those of many op-amp models are, and has that orbit back.
    bool take_back();
    /// Whether the transient had come back to somewhere that is not the stable orbit. Its steps may
    /// then have passed over a narrow feature of some device, and so into another orbit's basin.
    [[nodiscard]] bool may_have_strayed() const;
    /// The stable orbit.
    StableOrbit take();

    /// How the state comes back at these times.
    [[nodiscard]] std::optional<Recurrence> recurrence_in(const TransientWindow& window,
                                                          const std::vector<double>& times_s) const;
    /// Whether a pass over the transient's last stretch of this length is a noticeable wait.
    [[nodiscard]] bool is_dear(double duration_s) const;

    /// Whether the transient has earned another attempt: by having run as long as the last took, or
    /// by coming back far better than it did then.
    [[nodiscard]] bool may_attempt(const std::optional<Recurrence>& recurrence) const;
    void allow_attempt() { next_attempt_ = 0; }
    /// Steps that do not count against the budget, because the user asked for them.
    void excuse_steps() { excused_steps_ = transient.steps_taken(); }
    void grant_steps(long count) { excused_steps_ += count; }
    [[nodiscard]] bool is_out_of_steps() const {
        return transient.steps_taken() - excused_steps_ >= max_steps_;
    }
    [[nodiscard]] long max_steps() const { return max_steps_; }
    /// Throws the diagnosis that fits what the transient ended up showing.
    [[noreturn]] void give_up(const TransientWindow& window,
                              const std::optional<Recurrence>& recurrence);

private:
    std::optional<Rejection::Kind> act_on(OrbitValidator::Verdict verdict);
    void allow_period_of(int rough_steps);
    void leave(const Rejection& rejection);
    [[noreturn]] void end_at_unstable_orbit(const std::string& more);

    PeriodMap map_;
    OrbitValidator validator_;
    Trajectory lead_in_;
    StableOrbit found_;
    DiscreteOrbit first_unstable_;
    std::string failure_reason_;
    int failures_ = 0;
    long next_attempt_ = 0;
    double last_mismatch_ = 0;  // Before the last attempt.
    std::optional<Recurrence> last_seen_;
    bool has_tried_shortest_ = false;
    long excused_steps_ = 0;
    long max_steps_ = options.max_steps;
    std::optional<double> deck_step_s_;
    std::optional<NewtonStart> left_for_hidden_mode_;
};

/// Each returns once the search has a stable orbit.
void search_oscillator(OrbitSearch& search, const Start& start);
void search_driven(OrbitSearch& search, const Start& start);

}  // namespace ngpss
