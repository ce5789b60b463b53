// What a window of transient shows: rest, a state that comes back, or neither.
#pragma once

#include <optional>
#include <string>

#include "linearize/period/trajectory.hpp"

namespace ngpss {

/// The whole state comes back after `cycles` cycles, to within `mismatch` of its swings.
struct Recurrence {
    int cycles = 0;
    double period_s = 0;
    double mismatch = 0;
};

double mean_interval_s(const std::vector<double>& times_s);

/// The record up to the point from which all that moves is round-off. At rest each step is ten
/// times the last, so the few that show the rest last for ages.
Trajectory until_rest(const std::vector<Unknown>& unknowns, const Trajectory& record);

/// How far the voltages' means over the record's last period are from those of an orbit, in swings.
double distance_of_means(const std::vector<Unknown>& unknowns, const Trajectory& record,
                         const Trajectory& orbit, double period_s);

/// The points of `record` from `first` on.
class TransientWindow {
public:
    TransientWindow(const std::vector<Unknown>& unknowns, const Trajectory& record, int first);

    [[nodiscard]] const Range& range() const { return range_; }
    [[nodiscard]] int first() const { return first_; }
    /// The voltage that moves back and forth the most.
    [[nodiscard]] int leading() const { return leading_; }
    /// Whether all that moves is round-off.
    [[nodiscard]] bool is_at_rest() const;

    /// The times at which the leading voltage rises through its middle.
    [[nodiscard]] std::vector<double> crossing_times_s() const { return rises_s(leading_); }
    /// The fewest cycles that bring the state at the last of these times back about as well as any,
    /// or to within `good_enough`.
    [[nodiscard]] std::optional<Recurrence> recurrence(const std::vector<double>& times_s,
                                                       double good_enough = 0) const;

    /// The point within the last `duration_s` that lies farthest from the short steps.
    [[nodiscard]] int calmest_point(double duration_s) const;
    /// Whether those cycles differ much in swing or in length.
    [[nodiscard]] bool is_modulated() const;
    /// Whether they are all alike, and no other node runs at a pace of its own.
    [[nodiscard]] bool is_steady() const;
    /// A voltage that gains one turn, in radians, cycles or degrees, in each of those cycles.
    [[nodiscard]] std::optional<int> turning_phase() const;
    /// Whether a node's swing is the same in its first cycle and its last.
    [[nodiscard]] bool keeps_its_swing(int node) const;
    /// Those of these nodes that run regularly, and at no whole ratio to the leading one.
    [[nodiscard]] std::vector<int> unlocked_nodes(std::span<const int> candidates) const;
    /// Why this does not look periodic, for the user.
    [[nodiscard]] std::string describe() const;

private:
    [[nodiscard]] std::vector<double> rises_s(int unknown) const;
    [[nodiscard]] std::vector<int> all_unknowns() const;
    [[nodiscard]] Vector at(double time_s) const;
    struct Envelope {
        int cycles = 0;
        double min_swing = HUGE_VAL;
        double max_swing = 0;
        double shortest_s = HUGE_VAL;
        double longest_s = 0;
    };
    [[nodiscard]] Envelope envelope() const;

    const std::vector<Unknown>& unknowns_;
    const Trajectory& record_;
    int first_;
    Range range_;
    int leading_ = 0;
};

}  // namespace ngpss
