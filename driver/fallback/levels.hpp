// The orbits of successive step lengths: each one's error, and which is the best.
#pragma once

#include "driver/pss/accuracy/orbit.hpp"

namespace ngpss {

/// Not a whole number, or an event could fall on the same time point at two step lengths.
inline constexpr double level_refinement = 2.71;

struct SampledOrbit {
    Trajectory samples;  ///< One period, from time 0.
    double origin_s = 0;
    double period_s = 0;
    double unsettled = 0;    ///< The scaled distance that the transient had yet to go.
    Trajectory coarse = {};  ///< The samples of the level before.
    /// Those of the waveforms are means over time, so that no glitch decides them.
    OrbitErrors errors = {HUGE_VAL};
    double spike_error = 0;  ///< Of the voltages' worst point.
};

/// How far the voltages of two periods differ, as a share of their scales.
double voltage_distance(const std::vector<Unknown>& unknowns, const Trajectory& first,
                        const Trajectory& second);

class Levels {
public:
    Levels(const std::vector<Unknown>& unknowns, bool driven)
        : unknowns_(unknowns), driven_(driven) {}

    /// Its steps are shorter than those of the last. It errs by at least `min_error`.
    void add(SampledOrbit orbit, double min_error);

    /// Its error is infinite until there are two levels.
    [[nodiscard]] const SampledOrbit& best() const { return best_; }
    [[nodiscard]] int count() const { return count_; }
    /// Whether the last levels have gained next to nothing.
    [[nodiscard]] bool has_stalled() const;

private:
    const std::vector<Unknown>& unknowns_;
    bool driven_;
    SampledOrbit best_, last_;
    int count_ = 0;
    int idle_count_ = 0;
    double last_change_ = 0;
};

/// The most times, among the divisors of `beats`, that the orbit repeats within itself.
int repeats_within(const std::vector<Unknown>& unknowns, const SampledOrbit& orbit, int beats);

}  // namespace ngpss
