// Solves the stage equations of tableau.hpp by Newton's method, and estimates a step's error.
#pragma once

#include "linearize/scale.hpp"
#include "linearize/step.hpp"

namespace ngpss {

struct StepSettings {
    /// The circuit's time at a point's time 0. Kept apart so that short steps keep their digits.
    double origin_s = 0;
    double time_scale_s = 1;  ///< The period, or a guess of it.
    double newton_tolerance = 1e-12;
    bool with_drive_rate = false;
    Scale scale;
};

class Stepper {
public:
    explicit Stepper(Circuit& circuit);

    StepSettings settings;

    /// False if a stage does not converge.
    [[nodiscard]] bool take(const Point& from, double length_s, Step& step);
    /// The scaled local error of the step just taken.
    [[nodiscard]] double error(const Point& from, const Step& step);
    /// Moves `point` to the end of `step`.
    static void advance(Point& point, const Step& step);

    [[nodiscard]] Circuit& circuit() const { return circuit_; }
    [[nodiscard]] const std::shared_ptr<Ordering>& ordering() const { return ordering_; }
    /// The unknown to blame for the last failed step, or -1.
    [[nodiscard]] int trouble() const { return trouble_; }
    [[nodiscard]] bool was_singular() const { return was_singular_; }

private:
    bool solve(Stage& stage, double time_s, double alpha);
    bool finish(Stage& stage, double time_s, double alpha);
    bool add_drive_rate(Stage& stage, double time_s, double length_s);
    bool residual_is_round_off(const Vector& x, double alpha);

    Circuit& circuit_;
    std::shared_ptr<Ordering> ordering_;
    int trouble_ = -1;
    bool was_singular_ = false;
    Vector is_voltage_;
    Vector weights_, history_, residual_, update_, jacobian_, conductance_, work_;
};

}  // namespace ngpss
