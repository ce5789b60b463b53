// Solves f(X) + alpha (q(X) - history) = 0 by Newton's method. The constant capacitors' charges
// count from the step's start, so that a large one's level costs its change no digits.
//
// The equations of the linear block (see elimination.hpp) are linear, so they are condensed once,
// the iteration runs on the Schur block alone, and the linear block's unknowns follow at the end.
#pragma once

#include <memory>

#include "linearize/sparse/factoriser.hpp"
#include "linearize/step/step.hpp"

namespace ngpss {

/// The scaled error that Newton may leave in a stage,
struct StageTolerance {
    double aim = 1e-12;
    double if_stalled = 1e3 * aim;  ///< and if its updates stop shrinking.
    /// An update leaves an error of its square times the curvature, which for an exponential is
    /// some hundreds. Less may be assumed where the last stages have shown less.
    double min_curvature = 1e3;
    /// The last update is not followed by a load, so the Jacobian may be off by this share.
    double staleness = 0.25;
};

/// For stages that need not be polished, and for those whose Jacobians are to move a period.
inline constexpr double mild_curvature = 10;
inline constexpr double fresh_jacobian = 1e-3;

class StageSolver {
public:
    explicit StageSolver(Circuit& circuit);

    /// Call before each step, since the circuit's structure may have changed.
    void prepare();

    struct Equation {
        const Vector& start;
        const Vector& history;
        double time_s;
        double alpha;
        const Vector& weights;
        const Vector& scale;
        StageTolerance tolerance;
        double negligible_volts;
        bool may_jump;
    };
    /// Starts from stage.x, and fills in all but the stage's drive rate.
    [[nodiscard]] bool solve(const Equation& equation, Stage& stage);

    [[nodiscard]] const std::shared_ptr<Factoriser>& factoriser() const { return factoriser_; }
    /// The devices' share of q in the stage that was solved last.
    [[nodiscard]] const Vector& device_charge() const { return device_charge_; }
    /// After a failure: the unknown to blame, or -1.
    [[nodiscard]] int failure_reason() const { return failure_reason_; }
    [[nodiscard]] bool was_singular() const { return was_singular_; }
    /// A row on which some device gave no finite value, or -1.
    [[nodiscard]] int undefined_at() const { return undefined_at_; }

private:
    [[nodiscard]] int first_undefined(const Stage& stage) const;
    void condense(const Equation& equation, const Stage& stage);
    double find_update(const Equation& equation, const Stage& stage);
    void apply_update(Stage& stage);
    bool part_charges(const Equation& equation, Stage& stage);
    bool finish(const Equation& equation, Stage& stage);
    bool residual_is_round_off(const Equation& equation, const Stage& stage);

    Circuit& circuit_;
    std::shared_ptr<Factoriser> factoriser_;
    double curvature_ = 0;  // The most that was seen lately.
    int failure_reason_ = -1;
    int undefined_at_ = -1;
    bool was_singular_ = false;
    bool has_moved_ = false;  // From the guess.
    Vector guess_, device_residual_, device_charge_, conductance_, work_;
    // In the order of the pivots:
    Vector condensed_, residual_, update_, moved_;
};

}  // namespace ngpss
