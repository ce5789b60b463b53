#include "driver/session/drives/drive.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "driver/pss/dc/equilibrium.hpp"
#include "driver/pss/dc/natural_modes.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

// A time this many periods of something else long is "for ever".
constexpr double enormous = max_cycles_in_common_period;
// A pulse this much shorter than its period is a kick.
constexpr double kick_ratio = 1e6;
// A pulse is mostly on if it is for this share of its period, and starts within this share of that.
constexpr double on_share = 0.01;
constexpr double fastest_oscillation_per_s = 1e12;
// Enough halvings to find an edge a hundredth as long as its delay, and then to climb it.
constexpr int max_edge_failures = 16;
constexpr double edge_step_growth = 1.25;
constexpr double max_guess_misfit = 0.01;  // In periods of the sources.

bool is_mostly_on(const Stimulus& stimulus) {
    return stimulus.pulse && stimulus.pulse->on_for_s > on_share * stimulus.period_s &&
           stimulus.pulse->on_from_s < on_share * stimulus.pulse->on_for_s;
}

// From the start, Newton may miss the DC point of a ring that a pulse has enabled. That point is
// then followed along the pulse's edge, which ends at `edge_s`.
std::optional<State> equilibrium_after(Circuit& circuit, const State& start, double edge_s,
                                       double time_s) {
    if (std::optional<State> found = find_equilibrium(circuit, start, time_s))
        return found;
    State last = start;
    double step_s = edge_s / 2;
    int failures = 0;
    for (double at_s = 0; at_s < edge_s && failures < max_edge_failures;) {
        if (std::optional<State> next =
                find_equilibrium(circuit, last, std::min(at_s + step_s, edge_s))) {
            last = std::move(*next);
            at_s += step_s;
            step_s *= edge_step_growth;
        } else {
            step_s /= 2;
            ++failures;
        }
    }
    return find_equilibrium(circuit, last, time_s);
}

bool is_pwl(const Sources& sources, const Stimulus& stimulus) {
    return std::ranges::any_of(sources.all(), [&](const Sources::Source& source) {
        return source.instance == stimulus.instance && source.card.shape == NGPSS_PWL;
    });
}

// It is on for most of the transient, or for longer than that.
bool is_on_to_the_end(const Stimulus::Pulse& pulse, double stop_s) {
    return pulse.on_from_s < stop_s && pulse.on_from_s < pulse.on_for_s &&
           pulse.on_from_s + pulse.on_for_s >= stop_s;
}

std::string list_tones(const std::vector<Stimulus>& stimuli) {
    std::string text;
    for (const Stimulus& stimulus : stimuli)
        if (stimulus.period_s > 0)
            text += fmt::format("{}{} at {}", text.empty() ? "" : ", ", stimulus.name,
                                engineering(1 / stimulus.period_s, "Hz", 10));
    return text;
}

}  // namespace

void settle(Sources& sources, const Stimulus& stimulus, bool stay_on, std::string_view reason,
            std::vector<std::string>& notices) {
    sources.stop_repeating(stimulus.instance, stay_on);
    notices.push_back(fmt::format("{} is taken to {}, {}", stimulus.name,
                                  !stimulus.pulse ? "hold still"
                                  : stay_on       ? "switch on and stay on"
                                                  : "fire once",
                                  reason));
}

void settle_pulses(Sources& sources, const std::vector<Stimulus>& stimuli, const Options& options,
                   const TransientDefaults& transient, std::vector<std::string>& notices) {
    double fastest_s = std::numeric_limits<double>::infinity();
    for (const Stimulus& stimulus : stimuli)
        if (stimulus.period_s > 0)
            fastest_s = std::min(fastest_s, stimulus.period_s);

    for (const Stimulus& it : stimuli) {
        if (it.period_s > 0 && options.mode == Mode::autonomous) {
            settle(sources, it, is_mostly_on(it), "as --autonomous asks", notices);
        } else if (!it.pulse) {
            continue;
        } else if (it.period_s == 0) {
            if ((transient.stop_s && is_on_to_the_end(*it.pulse, *transient.stop_s)) ||
                it.pulse->on_for_s > enormous * fastest_s)
                settle(sources, it, true, "as it does within any transient of this deck", notices);
        } else if (it.period_s > enormous * fastest_s) {
            settle(sources, it, it.pulse->on_for_s > enormous * fastest_s / 2,
                   "its period being enormous beside another source's", notices);
        } else if (options.mode != Mode::driven &&
                   it.period_s > kick_ratio * it.pulse->active_for_s) {
            settle(sources, it, false, "its period being enormous (--driven repeats it)", notices);
        }
    }
}

void settle_slow_pulses(SpiceCircuit& circuit, const State& start,
                        std::vector<std::string>& notices) {
    for (const Stimulus& it : circuit.stimuli()) {
        if (!it.pulse)
            continue;
        // A PWL's long stretch may be a reset, which holds a latch just where it is unstable.
        const bool may_relax = it.period_s == 0 && !is_pwl(circuit.sources(), it);
        // A clocked latch has a fast growing mode too, but one that does not ring.
        const auto oscillates_for_ever = [&](double from_s, double duration_s) {
            const double slowest_rate = two_pi * enormous / duration_s;
            const double time_s = from_s + duration_s / 2;
            if (slowest_rate > fastest_oscillation_per_s)
                return false;
            const std::optional<State> rest = equilibrium_after(circuit, start, from_s, time_s);
            return rest && std::ranges::any_of(
                               natural_modes(circuit, rest->x, time_s,
                                             {.slowest_per_s = slowest_rate, .growing_only = true}),
                               [&](const NaturalMode& mode) {
                                   return mode.grows() && (mode.rings() || may_relax);
                               });
        };
        const auto& [on_from_s, on_for_s, active_for_s] = *it.pulse;
        constexpr std::string_view reason =
            "its times being enormous beside the oscillation's (--driven keeps them)";
        if (oscillates_for_ever(on_from_s, on_for_s))
            settle(circuit.sources(), it, true, reason, notices);
        else if (it.period_s > active_for_s &&
                 oscillates_for_ever(it.steady_from_s + active_for_s, it.period_s - active_for_s))
            settle(circuit.sources(), it, false, reason, notices);
    }
}

bool settle_pulse_at(SpiceCircuit& circuit, double time_s, std::vector<std::string>& notices) {
    const std::vector<Stimulus> stimuli = circuit.stimuli();
    const auto slowest = std::ranges::max_element(stimuli, {}, &Stimulus::period_s);
    if (slowest == stimuli.end() || !slowest->pulse || slowest->period_s == 0)
        return false;
    const double into_s = std::fmod(time_s - slowest->pulse->on_from_s, slowest->period_s);
    settle(circuit.sources(), *slowest, into_s >= 0 && into_s < slowest->pulse->on_for_s,
           "its period being enormous beside the circuit's own (--driven repeats it)", notices);
    return true;
}

Drive drive_of(const std::vector<Stimulus>& stimuli, const Options& options,
               std::vector<std::string>& notices) {
    const bool period_is_given = options.mode == Mode::driven && options.solver.period_guess_s;
    Drive drive;
    std::vector<double> periods_s;
    bool has_unknown_period = false;
    for (const Stimulus& stimulus : stimuli) {
        if (std::isinf(stimulus.steady_from_s)) {
            if (!period_is_given)
                throw Failure(Status::not_periodic,
                              stimulus.name +
                                  " neither settles nor repeats with a period that can be read "
                                  "from it; if it does repeat, give --driven and --tper");
            has_unknown_period = true;
            continue;
        }
        drive.steady_from_s = std::max(drive.steady_from_s, stimulus.steady_from_s);
        if (stimulus.period_s > 0)
            periods_s.push_back(stimulus.period_s);
    }
    if (period_is_given && (periods_s.empty() || has_unknown_period))
        periods_s.push_back(*options.solver.period_guess_s);
    if (periods_s.empty()) {
        if (options.mode == Mode::driven)
            throw bad_input("--driven needs a periodic source, or --tper");
        return drive;
    }

    const std::optional<double> common = common_period_s(periods_s);
    if (!common)
        throw Failure(Status::not_periodic,
                      "the sources have no common period within {} cycles: {}",
                      max_cycles_in_common_period, list_tones(stimuli));
    drive.period_s = *common;
    drive.cycles = static_cast<int>(std::lround(*common / std::ranges::min(periods_s)));
    const double ratio = options.solver.period_guess_s.value_or(*common) / *common;
    if (ratio < 0.5 || std::abs(ratio - std::round(ratio)) > max_guess_misfit)
        notices.push_back(
            fmt::format("--tper is no multiple of the sources' period, {}, which is used",
                        engineering(*common, "s", 6)));
    return drive;
}

}  // namespace ngpss
