#include "linearize/integrator/growth_watch.hpp"

#include <algorithm>

namespace ngpss {
namespace {

// Alpha stays this many times above the rate, so that the derivatives follow the growth too.
constexpr double margin = 8;
// By then round-off has grown to volts, so only an exact symmetry can be holding the circuit.
constexpr int max_refusals = 200;
constexpr double damping_time_constants = 100;

}  // namespace

int GrowthWatch::sign_of(const Factors& factors) {
    if (factors.linear_block != linear_block_) {
        linear_block_ = factors.linear_block;
        linear_sign_ = factors.linear_sign();
    }
    return linear_sign_ * factors.schur_sign;
}

bool GrowthWatch::keeps_sign(const Step& step, Factoriser& factoriser) {
    const double alpha = step.alpha / margin;
    entries_ = step.last().jacobian - (step.alpha - alpha) * step.last().capacitance;
    if (!factoriser.factor(alpha, entries_, slower_))
        return true;
    const int slower_sign = sign_of(slower_);
    if (sign_ == 0) {
        sign_ = stable_sign_ = slower_sign;
        return true;
    }
    return slower_sign == sign_ &&
           std::all_of(step.stages.begin(), step.stages.begin() + step.method->stages,
                       [&](const Stage& stage) { return sign_of(stage.lu) == sign_; });
}

void GrowthWatch::note(const Step& step, const Circuit& circuit) {
    const std::vector<Term>& terms = circuit.structure()->devices;
    const Stage& end = step.last();
    min_step_s_ = 0;
    for (Eigen::Index k = 0; k < end.capacitance.size(); ++k) {
        if (end.capacitance[k] >= 0 || terms[k].row != terms[k].column ||
            !circuit.unknowns()[terms[k].row].internal)
            continue;
        const double rate_per_s = step.alpha - end.jacobian[k] / end.capacitance[k];
        if (rate_per_s > damping_time_constants * circuit.fastest_growth_per_s())
            min_step_s_ = std::max(min_step_s_, damping_time_constants / rate_per_s);
    }
}

bool GrowthWatch::allows(const Step& step, Factoriser& factoriser, double fastest_per_s) {
    if (step.alpha / margin > fastest_per_s || refusals_ >= max_refusals) {
        sign_ = refusals_ = 0;
        return true;
    }
    if (!keeps_sign(step, factoriser)) {
        ++refusals_;
        refused_s_ = step.length_s;
        return false;
    }
    if (step.length_s > 10 * refused_s_)
        refusals_ = 0;
    return true;
}

}  // namespace ngpss
