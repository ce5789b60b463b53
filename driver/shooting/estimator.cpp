#include "driver/shooting/estimator.hpp"

#include <algorithm>
#include <utility>

namespace ngpss {
namespace {

// At each halving: 4 on average, and 2 where the kink stays next to a mesh point.
constexpr double fall_at_kinks = 2;
// Results that differ by this many times their estimates show those to be wrong.
constexpr double disproof = 4;

}  // namespace

bool Estimator::judge(Orbit& orbit) {
    const double steps = orbit.flow().mesh.step_count();
    if (waveform_error_ > 0 && steps > 1.5 * steps_)
        order_ = std::log(waveform_error_ / orbit.waveform_error) / std::log(steps / steps_);
    steps_ = steps;
    const double last_error = std::exchange(error_, orbit.estimated_error);
    const double last_waveform_error = std::exchange(waveform_error_, orbit.waveform_error);
    const bool is_nested = std::exchange(is_nested_, true);

    // In a slow passage through an instability, the meshes decide when it ends. Two like meshes may
    // then agree far better than either does with an unlike one.
    const double last_period_s = std::exchange(period_s_, orbit.period_s());
    if (const double shift = std::abs(last_period_s / period_s_ - 1);
        last_period_s > 0 && shift > disproof * (error_ + last_error)) {
        orbit.estimated_error = error_ = shift;
        orbit.firm_share = 1;
    }

    // A kink's error depends on its place in the step, so two meshes often share it by chance.
    if (has_kinks_) {
        if (is_nested) {
            orbit.estimated_error = std::max(error_, last_error / fall_at_kinks);
            orbit.waveform_error = std::max(waveform_error_, last_waveform_error / fall_at_kinks);
        }
        return is_nested;
    }
    // Of the difference, 1 / (2^order - 1) is the finer mesh's error. Twice that is taken. A
    // frequency's error falls too unevenly for this.
    const double discount = driven_ ? std::clamp((std::exp2(order_) - 1) / 2, 1.0, 4.0) : 1;
    orbit.estimated_error /= discount;
    orbit.waveform_error /= discount;
    return true;
}

double Estimator::refinement(double excess) const {
    const bool knows_order = order_ > 0;
    double hope = driven_ && !knows_order ? 2 : 1;
    if (has_kinks_)
        hope = fall_at_kinks;
    return std::pow(excess / hope, 1 / (knows_order ? std::clamp(order_, 3.0, 4.0) : 4));
}

}  // namespace ngpss
