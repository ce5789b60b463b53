// How long the steps are: chosen by their error, or replayed from a mesh.
#pragma once

#include <cstddef>
#include <vector>

namespace ngpss {

/// Steps as fractions of the period. A span runs from one restart (the start of a segment, a
/// breakpoint or a switching event) to the next, so the steps after an event move with it.
struct Mesh {
    std::vector<std::vector<double>> spans;
    double tolerance = 0;  ///< The local error that its steps were chosen for.

    double longest_step = 1.0 / 20;  ///< However smooth it is, a period must be interpolated.

    double window_step = 1;  ///< A longer step could miss a narrow window of some device.

    bool is_rigid = false;  ///< No step is split for its error.

    [[nodiscard]] int step_count() const;
    /// Every step cut in two.
    [[nodiscard]] Mesh halved() const;
    /// With a new span from the step that begins at this share of the period,
    [[nodiscard]] Mesh cut_at(double share) const;
    /// and without it again.
    [[nodiscard]] Mesh joined_at(double share) const;
    /// The span that begins nearest to this share of the period.
    [[nodiscard]] std::size_t span_at(double share) const;
    /// One with no spans yet, for an error `factor` times this one's.
    [[nodiscard]] Mesh afresh(double factor = 1) const;
};

/// The very short first step of a span, whose own error is then far below `tolerance`.
double restart_fraction(double tolerance);

class StepControl {
public:
    virtual ~StepControl() = default;

    /// Steps of equal length share much of their factors.
    bool prefers_few_lengths = false;

    /// A span begins; its end lies at most `room_s` ahead.
    virtual void begin_span(double room_s) = 0;
    /// A length to try. Anything from `room_s` up lands on the boundary.
    [[nodiscard]] virtual double propose(double room_s) = 0;
    /// Whether a step with this scaled error stands. A failed step's error is infinite.
    [[nodiscard]] virtual bool accept(double length_s, double error) = 0;
    [[nodiscard]] virtual bool wants_restart_error() const = 0;
};

class AdaptiveControl final : public StepControl {
public:
    AdaptiveControl(double tolerance, double time_scale_s, double longest_s);

    void begin_span(double room_s) override;
    double propose(double room_s) override;
    bool accept(double length_s, double error) override;
    [[nodiscard]] bool wants_restart_error() const override { return true; }

    void set_limits(double time_scale_s, double longest_s);

private:
    double tolerance_;
    double time_scale_s_;
    double longest_s_;
    double span_limit_s_ = 0;
    double next_s_ = 0;

    bool restarting_ = false;
    bool just_rejected_ = false;
};

/// Follows a mesh, and splits only those steps that no longer serve because an edge has moved.
class ReplayControl final : public StepControl {
public:
    ReplayControl(const Mesh& mesh, double period_s, std::size_t first_span)
        : mesh_(mesh), period_s_(period_s), next_span_(first_span) {}

    void begin_span(double room_s) override;
    double propose(double room_s) override;
    bool accept(double length_s, double error) override;
    [[nodiscard]] bool wants_restart_error() const override { return false; }

    /// The next step as it is planned, or 0 if it is its span's last.
    [[nodiscard]] double next_s() const { return pending_s_.size() > 1 ? pending_s_.back() : 0; }
    void lengthen_next(double change_s) {
        pending_s_.back() += change_s;
        departed_ = departed_ || change_s != 0;
    }

    /// Whether any step was changed or added.
    [[nodiscard]] bool departed() const { return departed_; }

private:
    const Mesh& mesh_;
    double period_s_;
    std::size_t next_span_;
    std::vector<double> pending_s_;  // The span's remaining steps, last first.
    double previous_s_ = 0;
    bool departed_ = false;
};

}  // namespace ngpss
