// Advances a circuit by accepted steps, landing on breakpoints and switching events.
#pragma once

#include <optional>
#include <string>

#include "linearize/integrator/cutoffs.hpp"
#include "linearize/integrator/events.hpp"
#include "linearize/integrator/growth_watch.hpp"
#include "linearize/integrator/step_control.hpp"
#include "linearize/step/stepper.hpp"

namespace ngpss {

class Integrator {
public:
    explicit Integrator(Circuit& circuit);

    [[nodiscard]] StepSettings& settings() { return stepper_.settings; }
    [[nodiscard]] const std::shared_ptr<Factoriser>& factoriser() const {
        return stepper_.solver().factoriser();
    }

    /// Call when the next step does not continue the last.
    void start_over() { growth_.forget(); }

    /// Takes one step from `point`, ending at `limit_s` or before, and moves `point` to its end.
    /// False if no step can be taken.
    [[nodiscard]] bool advance(Point& point, double limit_s, StepControl& control, Step& step);

    /// Takes the last step again from its start, with a length near its own.
    [[nodiscard]] bool retake(Point& point, double length_s, Step& step);

    /// Why `advance` failed, for the user.
    [[nodiscard]] std::string failure_reason() const;

    /// A fold or a cut-off: an event that no switch makes.
    [[nodiscard]] bool has_met_jump() const { return has_met_jump_; }
    void forget_jumps() { has_met_jump_ = false; }

    /// Steps tried so far, rejected ones included.
    [[nodiscard]] long attempts() const { return attempts_; }

private:
    double attempt(const Point& from, double length_s, bool restart_error, Step& step);
    bool jump(const Point& from, double room_s, StepControl& control, Step& step);
    [[nodiscard]] bool skips_edge(const Point& from, const Step& step) const;
    double error_of_restart(const Point& from, Step& step);

    Stepper stepper_;
    std::optional<Events> events_;
    Cutoffs cutoffs_{stepper_};
    bool is_cutoff_ = false;  // The last attempt ended at one.
    GrowthWatch growth_;
    long attempts_ = 0;
    bool has_met_jump_ = false;
};

}  // namespace ngpss
