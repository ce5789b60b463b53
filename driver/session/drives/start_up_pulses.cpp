#include "driver/session/drives/start_up_pulses.hpp"

#include <algorithm>
#include <utility>

#include "driver/session/drives/drive.hpp"

namespace ngpss {
namespace {

constexpr double same_time = 1e-9;
// Start-up leaves the source still for this many times as long as it took. A clock's duty does not.
constexpr double min_quiet_ratio = 3;
// A period up to this many runs long looks like a drive that is simulated once.
constexpr double one_period_runs = 1.5;
// Beyond this many runs, not even a circuit at rest was meant to be driven by it.
constexpr double max_drive_runs = 1000;
// The circuit's own period is at least this much shorter. A counter's inputs are not.
constexpr double min_cycles = 8;
// With no transient to go by, a period that is written to mean "for ever" is at least this long,
// and the pulse has risen within this share of it.
constexpr double min_endless_period_s = 0.1;
constexpr double max_rise_share = 1e-2;

struct Candidate {
    const Stimulus* stimulus;
    bool stays_on;
};

std::optional<Candidate> candidate(const Stimulus& it, std::optional<double> stop_s) {
    if (!it.pulse || it.period_s == 0)
        return std::nullopt;
    const auto& [on_from_s, on_for_s, active_for_s] = *it.pulse;
    if (!stop_s) {
        const bool is_step =
            it.period_s >= min_endless_period_s && on_from_s < max_rise_share * on_for_s;
        return is_step ? std::optional(Candidate{&it, true}) : std::nullopt;
    }
    if (it.period_s < *stop_s * (1 - same_time))
        return std::nullopt;
    if (*stop_s <= on_from_s + on_for_s) {
        const bool is_step = on_for_s >= min_quiet_ratio * on_from_s ||
                             (on_from_s < *stop_s && it.period_s > one_period_runs * *stop_s);
        return is_step ? std::optional(Candidate{&it, true}) : std::nullopt;
    }
    const bool is_brief =
        it.period_s - active_for_s >= min_quiet_ratio * (it.steady_from_s + active_for_s);
    return is_brief ? std::optional(Candidate{&it, false}) : std::nullopt;
}

}  // namespace

StartUpPulses::StartUpPulses(Sources& sources, const std::vector<Stimulus>& stimuli,
                             const Options& options, const TransientDefaults& transient,
                             std::vector<std::string>& notices)
    : sources_(sources), wants_oscillator_(options.noise.has_value()) {
    if (options.mode == Mode::driven)
        return;
    std::vector<Candidate> candidates;
    for (const Stimulus& it : stimuli)
        if (const std::optional<Candidate> found = candidate(it, transient.stop_s))
            candidates.push_back(*found);
    const double cycles = transient.stop_s ? min_cycles : max_cycles_in_common_period;
    double slowest_drive_s = 0;
    for (const Stimulus& it : stimuli)
        if (std::ranges::count(candidates, &it, &Candidate::stimulus) == 0)
            slowest_drive_s = std::max(slowest_drive_s, it.period_s);
    // Such a one is another phase of that drive.
    std::erase_if(candidates, [&](const Candidate& it) {
        return it.stimulus->period_s < cycles * slowest_drive_s;
    });
    if (candidates.empty())
        return;

    before_ = sources.all();
    double shortest_s = candidates.front().stimulus->period_s;
    for (const auto& [stimulus, stays_on] : candidates) {
        shortest_s = std::min(shortest_s, stimulus->period_s);
        settle(sources, *stimulus, stays_on,
               transient.stop_s
                   ? "as it does not repeat within the deck's transient (--driven repeats it)"
                   : "its period being enormous beside the circuit's own (--driven repeats it)",
               notices);
    }
    longest_own_period_s_ = shortest_s / cycles * (1 + same_time);
    if (transient.stop_s)
        runs_per_period_ = shortest_s / *transient.stop_s;
}

bool StartUpPulses::are_confirmed_by(double period_s) const {
    return before_.empty() || period_s <= longest_own_period_s_;
}

bool StartUpPulses::may_drive_after(Status status) const {
    if (before_.empty() || wants_oscillator_)
        return false;
    const double runs = runs_per_period_.value_or(1);
    if (status == Status::no_oscillation)
        return runs <= max_drive_runs;
    return (status == Status::not_converged || status == Status::not_periodic) &&
           runs <= one_period_runs;
}

void StartUpPulses::release() {
    sources_.restore(std::exchange(before_, {}));
}

}  // namespace ngpss
