// One time step, with all that its derivative needs.
#pragma once

#include "linearize/interface/circuit.hpp"
#include "linearize/sparse/factors.hpp"
#include "linearize/step/tableau.hpp"

namespace ngpss {

struct State {
    Vector x;
    SwitchStates switches;
};

/// A point of a trajectory, as the next step needs it.
struct Point {
    double time_s = 0;
    Vector x;
    Vector charge;  ///< q, less what the constant capacitors hold at x.
    Vector slope;   ///< dq/dt
    /// x is near x + velocity s + curvature s^2 a time s later; only guesses use it.
    Vector velocity;
    Vector curvature;
    Matrix predictor_errors;   ///< Of the step that ended here,
    double last_length_s = 0;  ///< and its length, or 0 if it began a span.
    bool begins_span = true;   ///< slope, velocity and curvature are not to be used.
    bool after_event = false;
};

struct Stage {
    Vector x;
    Vector slope;        ///< dq/dt = -f
    Vector drive_rate;   ///< df/dt at fixed x; empty unless step times can move
    Vector capacitance;  ///< The devices' share of C,
    Vector jacobian;     ///< and of G + C / (gamma h).
    Factors lu;          ///< Of all of G + C / (gamma h).
};

/// What set a step's length.
enum class StepEnd {
    planned,
    boundary,  ///< A breakpoint, or the end of the run.
    event,     ///< A guard's margin reached zero.
};

/// Where a step lies.
struct StepFrame {
    const Tableau* method = nullptr;
    double start_s = 0;
    double length_s = 0;
    double alpha = 0;       ///< The 1 / (gamma h) in the stages' factors.
    SwitchStates switches;  ///< In a span's first step.
    StepEnd end = StepEnd::planned;
    /// For an event, the derivatives of the margin that reached zero.
    Vector margin_gradient;
    double margin_rate = 0;

    [[nodiscard]] bool begins_span() const { return method == &backward_euler; }
};

struct Step : StepFrame {
    Vector start_slope;
    std::array<Stage, max_stages> stages;
    /// For each stage, the nonlinear unknowns less their extrapolation.
    Matrix predictor_errors;
    /// If the step leaves a fold, the margin gradient of the step before it. Otherwise empty.
    Vector trigger;

    [[nodiscard]] const Stage& last() const { return stages[method->stages - 1]; }
};

}  // namespace ngpss
