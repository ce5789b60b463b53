// One period of ngspice's own transient from an orbit's start, and how far it departs.
//
// The period is cut into equal windows, and each signal's mean difference is taken in each. The
// drift d of the states over the period also moves the transient's own orbit, by e with
//
//     (I - monodromy) e - tangent p = d,
//
// where p is the relative change of an oscillator's period. A slow mode makes e much larger than d.
// All of these are linear in the differences, so that they can be extrapolated to step zero.
#pragma once

#include "driver/pss/newton/discrete_orbit.hpp"
#include "linearize/waveform/waveforms.hpp"
#include "ngspice-bridge/circuit/guided_transient.hpp"

namespace ngpss {

class Replay {
public:
    /// Takes the circuit, as `GuidedTransient` does. `is_conserving`: a multiplier is 1 because a
    /// charge is conserved.
    Replay(SpiceCircuit& circuit, const DiscreteOrbit& orbit, bool is_conserving);

    struct Run {
        double density = 1;  ///< Steps for each of the orbit's.
        bool use_gear = false;
        std::function<bool()> can_afford;  ///< Asked before each step.
    };
    enum class End { reached, gave_up, too_costly };

    /// `departure` has a column for each window, and a row for each signal, then for each state's
    /// share of e that no window shows, and last for 2 pi p. The unit is the signal's scale.
    [[nodiscard]] End run(const Run& run, Matrix& departure);

    /// The unknown that a row is about, or -1 for the period.
    [[nodiscard]] int unknown_of(Eigen::Index row) const;
    [[nodiscard]] Eigen::Index signal_count() const { return std::ssize(signals_); }
    [[nodiscard]] int window_count() const;
    /// A source that does not repeat with the orbit, or nothing. Runs lie where it differs most.
    [[nodiscard]] const std::string& unperiodic_source() const { return shift_.source; }
    [[nodiscard]] ngpss_effort effort() const { return transient_.effort(); }

private:
    class Follower;

    [[nodiscard]] Matrix weigh(const Follower& follower) const;

    const DiscreteOrbit& orbit_;
    const std::vector<Unknown>& unknowns_;
    double fading_s_;  // The first part of the history.
    double history_s_;
    bool is_conserving_;
    std::vector<int> signals_;
    Vector greatest_;  // For each unknown, the largest swing of its quantity.
    GuidedTransient transient_;
    GuidedTransient::Shift shift_;
};

}  // namespace ngpss
