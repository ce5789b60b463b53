#include "driver/pss/newton/trust_region.hpp"

namespace ngpss {
namespace {

// The norm. A state oscillates if it has this share of the greatest swing of its quantity.
constexpr double period_unit = 0.2;
constexpr double swing_unit = 0.35;
constexpr double oscillating_share = 0.3;

// The radius. A driven circuit may be nearly linear, so its first step is not limited.
constexpr double max_radius = 1;
constexpr double first_driven_radius = 1e6;
constexpr double widening = 2;
constexpr double narrowing = 3;

// The shift. Over `far_off_period` of the period, an orbit is far from straight.
constexpr double far_off_period = 0.03;
constexpr double max_unshifted_norm = 0.2;
constexpr double min_growth = 100 * neutral_distance;
constexpr double max_slow_growth = 0.5;
constexpr double min_shift = 1e-9;
constexpr double max_shift = 0.1;
constexpr double shift_growth = 1.5;

// Acceptance, by the residual that a step leaves.
constexpr double near_residual = 1e-4;
constexpr double near_step_norm = 1e-2;
constexpr double max_envelope_residual = 0.05;
constexpr double min_contraction = 0.25;

}  // namespace

TrustRegion::TrustRegion(const std::vector<Unknown>& unknowns, bool driven, bool follows_envelope)
    : unknowns_(unknowns),
      follows_envelope_(follows_envelope),
      radius_(driven ? first_driven_radius : max_radius) {}

double TrustRegion::step_norm(const DiscreteOrbit& at, const Correction& correction) const {
    const Vector swing = at.range.swing();
    const Vector large = oscillating_share * greatest_of_quantity(unknowns_, swing);
    const Vector level_unit = (at.range.peak() + large + at.scale.values()) / 2;
    double norm = std::abs(correction.relative_period) / period_unit;
    for (const int k : at.monodromy().states()) {
        const bool oscillates = at.solver->phase().has_phase_mode() && swing[k] > large[k];
        const double unit = oscillates ? swing_unit * swing[k] : level_unit[k];
        for (const Vector& change : correction.starts)
            norm = std::max(norm, std::abs(change[k]) / unit);
    }
    return std::isfinite(correction.size) ? norm : HUGE_VAL;
}

Correction TrustRegion::shifted(const DiscreteOrbit& at, const Correction& newton) const {
    // While the period is far off, the orbit's curvature makes most of the residual across it. The
    // slow modes would magnify that.
    if (std::abs(newton.relative_period) > far_off_period)
        if (Correction held = correction_for(at, *at.period, 1);
            std::abs(held.relative_period) > far_off_period)
            return held;
    Correction step = newton;
    if (!follows_envelope_ || step_norm(at, newton) < std::min(max_unshifted_norm, radius_))
        return step;
    // Newton would walk a slowly growing mode back to where it came from.
    const double growth = at.solver->fastest_growth() - 1;
    if (growth > min_growth && growth < max_slow_growth)
        step = correction_for(at, *at.period, 2 * growth);
    // A shift holds back the slow modes alone; cutting the whole step would spoil the fast ones.
    while (step_norm(at, step) > radius_ && step.shift < max_shift)
        step = correction_for(at, *at.period, std::max(shift_growth * step.shift, min_shift));
    return step;
}

std::optional<TrialStep> TrustRegion::propose(const DiscreteOrbit& at, const Correction& newton,
                                              double max_damping) const {
    Correction correction = shifted(at, newton);
    const double whole = step_norm(at, correction);
    if (!std::isfinite(whole))
        return std::nullopt;
    const double damping = std::min(max_damping, radius_ / whole);
    return TrialStep{std::move(correction), damping, damping * whole};
}

bool TrustRegion::accepts(const DiscreteOrbit& at, const TrialStep& step,
                          const IntegratedPeriod& trial) {
    const double residual = residual_norm(at, trial);
    // Near the orbit, what is left is round-off or a change of mesh, which damping cannot help.
    if (residual < residual_norm(at, *at.period) ||
        (residual < near_residual && step.step_norm < near_step_norm * step.damping))
        return true;
    // An envelope step may well climb, and fast modes mend at the next one.
    if (step.correction.shift > 0 && residual < max_envelope_residual)
        return true;
    // The residual says little about slow modes, so ask what the next correction would be.
    return residual < 1 && correction_for(at, trial, step.correction.shift).size <
                               (1 - min_contraction * step.damping) * step.correction.size;
}

void TrustRegion::widen() {
    radius_ = std::max(radius_, std::min(max_radius, widening * radius_));
}

void TrustRegion::narrow(const TrialStep& rejected) {
    radius_ = std::min(max_radius, rejected.step_norm / narrowing);
}

}  // namespace ngpss
