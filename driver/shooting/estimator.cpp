#include "driver/shooting/estimator.hpp"

#include <algorithm>
#include <utility>

namespace ngpss {
namespace {

// At each halving: 4 on average, and 2 where the kink stays next to a mesh point.
constexpr double fall_at_kinks = 2;
// Results that differ by this many times their estimates show those to be wrong.
constexpr double disproof = 4;

// Of a difference, 1 / (2^order - 1) is the finer mesh's error. At least twice that is taken.
double discount_at(double order) {
    return std::clamp((std::exp2(order) - 1) / 2, 1.0, 4.0);
}

}  // namespace

Estimator::Pair::Pair(const Orbit& orbit)
    : steps(orbit.flow().mesh.step_count()),
      period_s(orbit.period_s()),
      difference_s(orbit.coarse.flow->shot.period_s - period_s),
      error(orbit.estimated_error),
      waveforms(orbit.waveform_error),
      currents(orbit.source_current_error) {}

bool Estimator::judge(Orbit& orbit) {
    const Pair last = std::exchange(last_, Pair(orbit));
    const double growth = last.steps > 0 ? std::log(last_.steps / last.steps) : 0;
    const auto order_of = [&](double Pair::*error) {
        return std::log(std::abs(last.*error / last_.*error)) / growth;
    };
    const bool is_finer = growth > std::log(1.5);
    if (is_finer && last.waveforms > 0)
        order_ = order_of(&Pair::waveforms);
    const bool is_nested = std::exchange(is_nested_, true);
    // A kink's error depends on its place in the step, so two meshes often share it by chance. They
    // may also where jumps have come or gone, so that not every step was halved.
    const bool is_uneven = has_kinks_ || last_.steps < 1.9 * orbit.coarse.flow->mesh.step_count();

    // In a slow passage through an instability, the meshes decide when it ends. Two like meshes may
    // then agree far better than either does with an unlike one.
    const double shift_s = last.period_s - last_.period_s;
    if (const double shift = std::abs(shift_s) / last_.period_s;
        last.steps > 0 && shift > disproof * (last_.error + last.error)) {
        orbit.estimated_error = last_.error = shift;
        orbit.firm_share = 1;
        if (!is_uneven)
            return true;
    }

    if (is_uneven) {
        if (is_nested) {
            orbit.estimated_error = std::max(last_.error, last.error / fall_at_kinks);
            orbit.waveform_error = std::max(last_.waveforms, last.waveforms / fall_at_kinks);
        }
        return is_nested;
    }

    // A frequency's error mostly falls unevenly, so it must show order 4 in two ways.
    const double fall = 1 + last.difference_s / shift_s;
    const bool is_regular = is_finer && fall > 12 && fall < 24 &&
                            last.difference_s * last_.difference_s > 0 &&
                            std::abs(order_of(&Pair::difference_s) - 4) < 0.7 && order_ > 3.3;
    const double discount = orbit.discount = driven_ || is_regular ? discount_at(order_) : 1;
    orbit.estimated_error /= discount;
    orbit.waveform_error /= discount;
    if (is_finer && last.currents > 0 && last_.currents > 0)
        orbit.source_current_error /= std::min(discount, discount_at(order_of(&Pair::currents)));
    return true;
}

std::optional<double> Estimator::new_tolerance(double excess) const {
    const bool knows_order = order_ > 0;
    const double hope = driven_ && !knows_order && !has_kinks_ ? 2 : 1;
    const double more_steps =
        std::pow(excess / hope, 1 / (knows_order ? std::clamp(order_, 3.0, 4.0) : 4));
    if (more_steps < (has_kinks_ ? 2.1 : 1.75))
        return std::nullopt;
    // Steps go as the fourth root of the tolerance.
    return std::max(1e-4, std::pow(more_steps, -4) / 2);
}

}  // namespace ngpss
