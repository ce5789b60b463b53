#include "driver/session/verify/verify.hpp"

#include <fmt/format.h>

#include "driver/session/verify/budget.hpp"
#include "driver/session/verify/pacing.hpp"
#include "driver/session/verify/reading.hpp"
#include "driver/session/verify/replay.hpp"
#include "support/process/profiler.hpp"

namespace ngpss {
namespace {

// Of a signal's scale, or in radians of phase in a period.
constexpr double min_tolerance = 1e-3;
// An orbit may deviate by this many times its own estimated error.
constexpr double own_errors_allowed = 10;
// One run's own error may cancel a fault, but hardly to this share of the tolerance.
constexpr double single_run_share = 0.1;
// A first run seldom errs by this much itself.
constexpr double gross_deviation = 0.1;
// A transient whose own error is above this confirms nothing.
constexpr double max_telling_error = 1e-2;

constexpr double min_first_steps = 100;
constexpr double usual_first_density = 0.5;
constexpr double min_first_density = 0.1;
// For one method. Fewer cannot show that a deviation stays.
constexpr std::size_t runs_to_fail = 3;
constexpr std::size_t max_runs = 8;
constexpr double usual_loads_per_step = 3;
// A deviation that looks real is worth following up at this many times the usual cost.
constexpr double budgets_if_suspected = 12;
// So is an orbit that has missed the accuracy, since it passes only if it is checked.
constexpr long budgets_if_inaccurate = 12;

constexpr std::size_t max_devices_named = 4;

// The orbit's error may lie in the time of an edge, which a short window magnifies.
double tolerance_for(const Orbit& orbit, int windows) {
    return std::max(min_tolerance,
                    std::max(own_errors_allowed, windows / 2.0) *
                        std::max(orbit.errors.waveforms, two_pi * orbit.errors.overall));
}

enum class Verdict { gave_up, undecided, leaves, stays };  // The later outweighs the earlier.

struct Trial {
    Verdict verdict = Verdict::undecided;
    std::optional<Reading> reading;
};

class Verifier {
public:
    Verifier(SpiceCircuit& circuit, const StableOrbit& orbit)
        : budget_(circuit,
                  orbit.steps_taken * (orbit.shortfall.empty() ? 1 : budgets_if_inaccurate)),
          replay_(circuit, orbit, orbit.stability.conserved >= 0),
          steps_(orbit.period->step_count()),
          order_(circuit.lagging_device().empty() ? 2 : 1),
          tolerance_(tolerance_for(orbit, replay_.window_count())) {}

    Trial try_method(bool use_gear, bool is_suspected) {
        Trial trial;
        std::vector<Matrix> departures;
        double density = first_density();
        double next_loads = usual_loads_per_step * density * steps_;
        for (; departures.size() < max_runs; density *= 2) {
            const double limit = is_suspected ? budgets_if_suspected : 1;
            const auto can_afford = [&](double more_loads = 0) {
                return budget_.share_of(replay_.effort(), runs_, more_loads) <= limit;
            };
            ++runs_;
            if (!can_afford(next_loads))
                break;
            const int loads_before = replay_.effort().loads;
            const Replay::End end =
                replay_.run({density, use_gear, can_afford}, departures.emplace_back());
            if (end == Replay::End::gave_up && !trial.reading)
                trial.verdict = Verdict::gave_up;
            if (end != Replay::End::reached)
                break;
            const Reading& reading = trial.reading.emplace(
                read_departures(departures, replay_.signal_count(), tolerance_, order_));
            const bool is_first = departures.size() == 1;
            if (reading.deviation <= (is_first ? single_run_share : 1) * tolerance_)
                return {Verdict::stays, reading};
            is_suspected = is_first ? is_suspected || reading.deviation > gross_deviation
                                    : reading.unexplained > tolerance_;
            if (is_suspected && departures.size() >= runs_to_fail)
                return {Verdict::leaves, reading};
            next_loads = 2.0 * (replay_.effort().loads - loads_before);
        }
        return trial;
    }

    [[nodiscard]] const Replay& replay() const { return replay_; }
    [[nodiscard]] double tolerance() const { return tolerance_; }

private:
    // Two rough runs, extrapolated, tell more than one that takes the whole budget.
    [[nodiscard]] double first_density() const {
        double density = usual_first_density;
        while (density > min_first_density &&
               budget_.share_of(replay_.effort(), runs_ + 2,
                                3 * usual_loads_per_step * density * steps_) > 1)
            density /= std::numbers::sqrt2;
        return std::max(density, min_first_steps / steps_);
    }

    Budget budget_;
    Replay replay_;
    int steps_;
    int order_;  // Of the transient's error.
    double tolerance_;
    int runs_ = 0;
};

const Trial& more_telling(const Trial& first, const Trial& second) {
    if (!first.reading || !second.reading)
        return second.reading ? second : first;
    if (first.verdict != second.verdict)
        return first.verdict > second.verdict ? first : second;
    return first.reading->deviation <= second.reading->deviation ? first : second;
}

std::string name_of(const Circuit& circuit, int unknown) {
    return unknown < 0 ? "the period" : circuit.unknowns()[unknown].name;
}

std::string why_it_leaves(const SpiceCircuit& circuit, const Replay& replay,
                          const Reading& reading) {
    const int first = replay.unknown_of(reading.first_row);
    std::string text = fmt::format(
        "ngspice's own transient leaves the orbit that shooting found, by {}% in {}",
        reading.deviation < 1 ? fmt::format("{:.2g}", std::min(99.0, 100 * reading.deviation))
                              : "over 100",
        name_of(circuit, replay.unknown_of(reading.row)));
    if (!replay.unperiodic_source().empty())
        return text + ", since " + replay.unperiodic_source() + " does not repeat with it";
    if (first < 0)
        return text;
    std::vector<std::string> devices = circuit.devices_near(first);
    devices.resize(std::min(devices.size(), max_devices_named));
    return fmt::format("{}; it begins in {}{}{}", text, name_of(circuit, first),
                       devices.empty() ? "" : ", near ", fmt::join(devices, ", "));
}

Verification report_of(const Trial& trial, const Verifier& verifier, const SpiceCircuit& circuit) {
    Verification result;
    if (!trial.reading) {
        result.reason = trial.verdict == Verdict::gave_up
                            ? "ngspice's own transient finds no time step on this orbit"
                            : "ngspice's own transient would take too long beside the solve";
        return result;
    }
    const Reading& reading = *trial.reading;
    result.deviation = reading.deviation;
    result.transient_error = reading.error;
    result.signal = name_of(circuit, verifier.replay().unknown_of(reading.row));
    const std::string lagging = circuit.lagging_device();
    if (trial.verdict == Verdict::leaves && !lagging.empty() &&
        verifier.replay().unperiodic_source().empty()) {
        result.reason = fmt::format(
            "ngspice's own transient takes {} from the step before, which can make it unstable, "
            "and it differs by {:.0e} in {}",
            lagging, reading.deviation, result.signal);
    } else if (trial.verdict == Verdict::leaves) {
        result.passed = false;
        result.reason = why_it_leaves(circuit, verifier.replay(), reading);
    } else if (trial.verdict == Verdict::stays || (reading.unexplained <= verifier.tolerance() &&
                                                   reading.deviation <= max_telling_error)) {
        result.passed = true;
    } else {
        result.reason = fmt::format(
            "ngspice's own transient still errs by {:.0e} in {}, and finer steps would take too "
            "long",
            reading.error, result.signal);
    }
    return result;
}

}  // namespace

OrbitCheck verify(SpiceCircuit& circuit, const StableOrbit& orbit) {
    const ProfileScope profile(Activity::verification);
    const std::vector<Instance>& instances = circuit.devices().instances();
    if (const auto line = std::ranges::find(instances, "TransLine", &Instance::kind);
        line != instances.end()) {
        OrbitCheck check{};
        check.report.reason = "ngspice's own transient only approximates the TXL line " +
                              line->name + ", and rounds its time to picoseconds";
        return check;
    }
    Verifier verifier(circuit, orbit);
    // The trapezoidal rule does not damp a resonator, but it rings after an event. XSPICE's
    // integrators take it for Euler's.
    const bool gear_first = has_events(*orbit.period) || !circuit.blocks().empty();
    Trial trial = verifier.try_method(gear_first, false);
    if (trial.verdict != Verdict::stays)
        trial =
            more_telling(trial, verifier.try_method(!gear_first, trial.verdict == Verdict::leaves));

    return {report_of(trial, verifier, circuit),
            trial.verdict == Verdict::leaves && !verifier.replay().unperiodic_source().empty()};
}

}  // namespace ngpss
