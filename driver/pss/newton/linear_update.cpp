#include "driver/pss/newton/linear_update.hpp"

#include "linearize/sensitivity/tangent.hpp"

namespace ngpss {
namespace {

constexpr double max_correction = 3e-3;
constexpr int max_rounds = 3;
// Shares of the mesh's error: for the update's square, for the change of T that may be left, for
// the defect that may be, and for what GMRES may leave.
constexpr double square_share = 0.1;
constexpr double period_share = 0.01;
constexpr double defect_share = 0.03;
constexpr double negligible_share = 1e-3;
// Of the error that the waveforms are allowed, if only the period is corrected.
constexpr double retimed_share = 0.3;
// A junction bends within millivolts, however large the swing. It is counted up to this.
constexpr double max_bend_volts = 1e3;

// Weights by which a change's square is about its scaled error of second order.
Vector bend_weights(const IntegratedPeriod& period, const Scale& scale) {
    Vector weights = Vector::Zero(scale.weights().size());
    for (const int unknown : period.structure().nonlinear)
        weights[unknown] = scale.step_weights()[unknown] *
                           std::sqrt(std::clamp(scale.values()[unknown], 1.0, max_bend_volts));
    return weights;
}

// The greatest weighted change per period. Edges that follow an event move with it, so don't count.
double top_speed(const IntegratedPeriod& period, const Vector& weights) {
    const Trajectory& samples = period.trajectory;
    double speed = 0;
    for (int point = 2; point < samples.size() && period.mesh.spans.size() == 1; ++point) {
        const Vector change = (samples.x(point) - samples.x(point - 1)).cwiseProduct(weights);
        speed = std::max(speed, change.cwiseAbs().maxCoeff() / period.steps[point - 1].length_s);
    }
    return speed * period.period_s;
}

// A sharp edge cannot be moved linearly, nor can a period that has no derivatives. But the
// waveforms may already be good enough, and then all times are stretched to the new period while
// the states stay.
LinearUpdate retime(IntegratedPeriod& period, const Correction& newton, double allowed) {
    if (!(newton.size <= allowed))
        return {LinearUpdate::End::too_far};
    static_cast<ShootingGuess&>(period) = corrected(period, newton, 1);
    for (RecordedStep& step : period.steps) {
        step.start_s *= 1 + newton.relative_period;
        step.length_s *= 1 + newton.relative_period;
    }
    period.trajectory.stretch(1 + newton.relative_period);
    return {LinearUpdate::End::closed, newton.size};
}

}  // namespace

LinearUpdate update_linearly(IntegratedPeriod& period, const DiscreteOrbit& at, double accuracy,
                             double mesh_error) {
    if (!(residual_norm(at, period) <= max_correction))
        return {LinearUpdate::End::too_far};
    const double allowed = retimed_share * waveform_allowance(period.driven) * accuracy;
    if (period.record == Record::only_values)
        return retime(period, correction_for(at, period), allowed);
    // An oscillator's waveforms need less, and most of what a shift leaves is in those.
    const double room =
        std::sqrt(std::max(square_share * mesh_error, period.driven ? 0 : accuracy));
    const Vector weights = bend_weights(period, at.scale);
    Correction newton = correction_for(at, period, 0, negligible_share * mesh_error);
    if (std::abs(newton.relative_period) * top_speed(period, weights) > room / 2)
        return retime(period, correction_for(at, period), allowed);
    if (!(newton.size <= max_correction))
        return {LinearUpdate::End::too_far};

    double moved = 0;
    for (int round = 0; round < max_rounds && newton.size <= max_correction; ++round) {
        const Vector moves = shift(period, newton.starts, newton.relative_period);
        moved += moves.cwiseProduct(weights).maxCoeff();
        if (!moves.allFinite() || !(moved <= room))
            break;
        newton = correction_for(at, period, 0, negligible_share * mesh_error);
        if (newton.size <= defect_share * mesh_error &&
            std::abs(newton.relative_period) <= period_share * mesh_error)
            return {LinearUpdate::End::closed, newton.size};
    }
    return {LinearUpdate::End::moved};
}

}  // namespace ngpss
