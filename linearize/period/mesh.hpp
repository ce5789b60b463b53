// The steps of a period, kept so that Newton sees the same map each time.
#pragma once

#include <cstddef>
#include <vector>

#include "linearize/integrator/step_control.hpp"

namespace ngpss {

/// Steps as fractions of the period. A span runs from one restart (the start of a segment, a
/// breakpoint or a switching event) to the next, so the steps after an event move with it.
struct Mesh {
    std::vector<std::vector<double>> spans;
    double tolerance = 0;  ///< The local error that its steps were chosen for.

    double longest_step = 1.0 / 20;  ///< However smooth it is, a period must be interpolated.

    double window_step = 1;  ///< A longer step could miss a narrow window of some device.

    /// A replayed step is split if its error is this many times the tolerance. So that Newton sees
    /// the same map each time, that is usually far more than any step has.
    double slack = 50;

    [[nodiscard]] int step_count() const;
    /// Every step cut in two.
    [[nodiscard]] Mesh halved() const;
    /// One with no spans yet, for an error `factor` times this one's.
    [[nodiscard]] Mesh afresh(double factor = 1) const;
};

/// Follows a mesh, and splits only those steps that no longer serve because an edge has moved.
class ReplayControl final : public StepControl {
public:
    ReplayControl(const Mesh& mesh, double period_s) : mesh_(mesh), period_s_(period_s) {}

    void begin_span(double room_s) override;
    double propose(double room_s) override;
    bool accept(double length_s, double error) override;
    [[nodiscard]] bool wants_restart_error() const override { return false; }

    /// Whether any step was changed or added.
    [[nodiscard]] bool departed() const { return departed_; }

private:
    const Mesh& mesh_;
    double period_s_;
    std::size_t next_span_ = 0;
    std::vector<double> pending_s_;  // The span's remaining steps, last first.
    double previous_s_ = 0;
    bool departed_ = false;
};

}  // namespace ngpss
