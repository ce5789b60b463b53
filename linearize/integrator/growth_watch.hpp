// Keeps steps short enough for a mode that starts to grow, as in a comparator with positive
// feedback.
//
// An L-stable step damps such a mode if alpha is below its rate. The circuit then seems to follow
// its unstable branch smoothly, and no error estimate objects. But the determinant of G + alpha C
// changes its sign when a real rate passes alpha.
#pragma once

#include "linearize/sparse/factoriser.hpp"
#include "linearize/step/step.hpp"

namespace ngpss {

class GrowthWatch {
public:
    /// The next step sets the sign that later ones must keep.
    void forget() { sign_ = 0; }
    /// The last sign that steps had to keep.
    [[nodiscard]] int stable_sign() const { return stable_sign_; }

    /// False if the step is to be tried again, shorter. Growth beyond `fastest_per_s` is let pass.
    [[nodiscard]] bool allows(const Step& step, Factoriser& factoriser, double fastest_per_s);

    /// A transistor with no junction areas may have a tiny negative capacitance behind a resistor.
    /// Steps this long damp the mode that this makes, where shorter ones would follow its growth.
    [[nodiscard]] double min_step_s() const { return min_step_s_; }
    /// Call with each step that is accepted.
    void note(const Step& step, const Circuit& circuit);

private:
    [[nodiscard]] int sign_of(const Factors& factors);
    [[nodiscard]] bool keeps_sign(const Step& step, Factoriser& factoriser);

    int sign_ = 0;  // 0 while any sign is allowed.
    int stable_sign_ = 1;
    int refusals_ = 0;
    double refused_s_ = 0;
    double min_step_s_ = 0;
    std::shared_ptr<const Vector> linear_block_;
    int linear_sign_ = 1;
    Vector entries_;
    Factors slower_;
};

}  // namespace ngpss
