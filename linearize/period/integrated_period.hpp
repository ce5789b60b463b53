// One period as it was integrated, with all that its derivatives need.
#pragma once

#include <deque>
#include <unordered_set>

#include "linearize/period/mesh.hpp"
#include "linearize/period/recorded_step.hpp"
#include "linearize/period/trajectory.hpp"
#include "linearize/sparse/factoriser.hpp"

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

    std::vector<Segment> segments;
    std::deque<RecordedStep> steps;
    Trajectory trajectory;  ///< Its times count from the origin.
    Mesh mesh;
    bool mesh_is_new = false;  ///< It differs from the mesh that was asked for.

    std::shared_ptr<Factoriser> factoriser;
    bool has_all_factors = true;
    std::unordered_set<std::shared_ptr<const void>> shared_factors;  ///< What the steps point to.

    [[nodiscard]] int step_count() const { return static_cast<int>(steps.size()); }
    [[nodiscard]] const Vector& end() const { return segments.back().end.x; }
    /// How far a segment ends from where the next begins.
    [[nodiscard]] Vector defect(std::size_t segment) const {
        return segments[segment].end.x - starts[(segment + 1) % starts.size()].x;
    }
    /// The unknowns that carry charge at a segment's start. The monodromy's other columns are zero.
    [[nodiscard]] std::vector<int> states() const;

    /// A stage's factors. If they were not kept, they are made again in `spare`.
    [[nodiscard]] FactorView factors_of(const RecordedStep& step, int stage, Factors& spare) const;
    [[nodiscard]] const Structure& structure() const { return factoriser->structure(); }
};

}  // namespace ngpss
