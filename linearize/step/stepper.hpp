// Takes one step of a method of tableau.hpp, and estimates its error.
#pragma once

#include "linearize/step/scale.hpp"
#include "linearize/step/stage_solver.hpp"

namespace ngpss {

struct StepSettings {
    /// The circuit's time at a point's time 0. Kept apart so that short steps keep their digits.
    double origin_s = 0;
    double time_scale_s = 1;  ///< The period, or a guess of it.
    StageTolerance newton_tolerance;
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
    /// Moves `point` to the end of the step just taken.
    void advance(Point& point, const Step& step) const;

    [[nodiscard]] Circuit& circuit() const { return circuit_; }
    [[nodiscard]] StageSolver& solver() { return solver_; }
    [[nodiscard]] const StageSolver& solver() const { return solver_; }

private:
    void discount_round_off(const Step& step);
    void fit_tolerance();
    bool solve_stage(const Point& from, Step& step, int i);
    bool add_drive_rate(Stage& stage, double time_s, double length_s);

    Circuit& circuit_;
    StageSolver solver_;
    StageTolerance tolerance_;
    double negligible_volts_ = 0;
    Vector is_voltage_;
    Vector update_shares_;  // How much of an unknown's update counts as an error.
    Eigen::Matrix2Xd measures_;
    Vector weights_, history_, difference_, integral_, round_off_, carries_charge_, entries_, work_;
};

}  // namespace ngpss
