// How long the steps are.
#pragma once

namespace ngpss {

/// The largest local error at which steps still follow a circuit.
inline constexpr double rough_tolerance = 3e-4;

/// The very short first step of a span, whose own error is then far below `tolerance`.
double restart_step_s(double tolerance, double time_scale_s, double room_s);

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

/// Chooses each step by the error of the last.
class AdaptiveControl final : public StepControl {
public:
    explicit AdaptiveControl(double tolerance) : tolerance_(tolerance) {}

    double time_scale_s = 1;
    double longest_s = 1;

    void begin_span(double room_s) override;
    double propose(double room_s) override;
    bool accept(double length_s, double error) override;
    [[nodiscard]] bool wants_restart_error() const override { return true; }

private:
    double tolerance_;
    double span_limit_s_ = 0;
    double next_s_ = 0;
    bool restarting_ = false;
    bool just_rejected_ = false;
};

}  // namespace ngpss
