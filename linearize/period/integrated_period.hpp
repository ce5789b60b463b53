// One period as it was integrated, with all that its derivatives need.
#pragma once

#include <map>

#include "linearize/period/mesh.hpp"
#include "linearize/period/recorded_step.hpp"
#include "linearize/period/trajectory.hpp"

namespace ngpss {

/// Where a period begins. Segment k of K begins at origin_s + k period_s / K.
struct ShootingGuess {
    double origin_s = 0;
    double period_s = 0;
    bool driven = false;
    /// One for each segment. One with an empty x begins where the segment before it ends.
    std::vector<State> starts;

    /// With this many segments, of which only the first has a start of its own.
    [[nodiscard]] ShootingGuess in_one_go(std::size_t segments) const {
        ShootingGuess guess{origin_s, period_s, driven, std::vector<State>(segments)};
        guess.starts.front() = starts.front();
        return guess;
    }
};

struct IntegratedPeriod : ShootingGuess {
    /// A run of steps from a state that Newton chooses.
    struct Segment {
        Vector start_capacitance;  ///< The devices' share.
        int first_step;
        int end_step;
        State end;
    };

    Record record = Record::derivatives;
    std::vector<Segment> segments;
    Paged<RecordedStep> steps;
    Trajectory trajectory;  ///< Its times count from the origin.
    Mesh mesh;
    bool mesh_is_new = false;  ///< It differs from the mesh that was asked for.

    std::shared_ptr<const Structure> shared_structure;
    /// What the steps share: for each order of pivots, its linear blocks by their alpha.
    std::map<std::shared_ptr<const Elimination>, std::map<double, Slab>> linear_blocks;

    void add(const Step& step);

    [[nodiscard]] int step_count() const { return static_cast<int>(steps.size()); }
    [[nodiscard]] const Vector& end() const { return segments.back().end.x; }
    /// How far a segment ends from where the next begins.
    [[nodiscard]] Vector defect(std::size_t segment) const {
        return segments[segment].end.x - starts[(segment + 1) % starts.size()].x;
    }
    /// The unknowns that carry charge at a segment's start. The monodromy's other columns are zero.
    [[nodiscard]] std::vector<int> states() const;

    [[nodiscard]] const Structure& structure() const { return *shared_structure; }
};

}  // namespace ngpss
