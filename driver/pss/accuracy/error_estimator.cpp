#include "driver/pss/accuracy/error_estimator.hpp"

namespace ngpss {
namespace {

// At each halving: 4 on average, and 2 where the kink stays next to a mesh point.
constexpr double fall_at_kinks = 2;
constexpr double smooth_fall = 16;
constexpr double fall_of_derivatives = 4;
// Results that differ by this many times their estimates show those to be wrong.
constexpr double disproof = 4;
// Ratios of step counts: to show an order, and if every step was halved.
constexpr double min_growth_for_order = 1.5;
constexpr double min_growth_if_halved = 1.9;
constexpr double safety_factor = 2;
constexpr double max_richardson_factor = 4;

// Of a difference, 1 / (growth^order - 1) is the finer mesh's error.
double richardson_factor(const MeshPair& pair, double order) {
    const double growth = static_cast<double>(pair.steps) / pair.coarse_steps;
    return std::clamp((std::pow(growth, order) - 1) / safety_factor, 1.0, max_richardson_factor);
}

// The order at which a difference fell, or 0 if the two pairs do not show one.
double order_of(double OrbitErrors::*kind, const MeshPair& earlier, const MeshPair& later) {
    const double growth = static_cast<double>(later.steps) / earlier.steps;
    const double fall = earlier.differences.*kind / later.differences.*kind;
    return growth > min_growth_for_order && fall > 0 ? std::log(fall) / std::log(growth) : 0;
}

}  // namespace

ErrorEstimate ErrorEstimator::operator()(std::span<const MeshPair> pairs) const {
    const MeshPair& last = pairs.back();
    ErrorEstimate estimate{last.differences};
    OrbitErrors& errors = estimate.errors;
    // A kink's error depends on its place in the step, so two meshes often share it by chance. They
    // may also where jumps have come or gone, so that not every step was halved.
    const bool is_uneven = has_kinks || last.steps < min_growth_if_halved * last.coarse_steps;
    estimate.is_trusted = !is_uneven || last.is_nested;

    // In a slow passage through an instability, the meshes decide when it ends. Two like meshes may
    // then agree far better than either does with an unlike one.
    double earlier_error = 0;
    bool is_disproved = false;
    for (std::size_t k = 1; k < pairs.size(); ++k) {
        if (const double order = order_of(&OrbitErrors::waveforms, pairs[k - 1], pairs[k]))
            estimate.order = order;
        earlier_error = is_disproved ? errors.overall : pairs[k - 1].differences.overall;
        const double shift = std::abs(pairs[k - 1].period_s / pairs[k].period_s - 1);
        is_disproved = shift > disproof * (pairs[k].differences.overall + earlier_error);
        errors.overall = is_disproved ? shift : pairs[k].differences.overall;
    }
    if (is_disproved)
        errors.smooth_error_fraction = 1;
    if (pairs.size() == 1)
        return estimate;

    const MeshPair& earlier = pairs[pairs.size() - 2];
    if (is_uneven && last.is_nested) {
        errors.overall = std::max(errors.overall, earlier_error / fall_at_kinks);
        errors.waveforms =
            std::max(errors.waveforms, earlier.differences.waveforms / fall_at_kinks);
    } else if (!is_uneven && (driven || (is_dear && last.is_nested && !is_disproved))) {
        // A frequency's error falls less evenly, so it must show its own order, and must not have
        // fallen faster than the method's.
        const double order =
            driven ? estimate.order
                   : std::min(estimate.order, order_of(&OrbitErrors::overall, earlier, last));
        errors.richardson_factor = richardson_factor(last, order);
        if (!driven)
            errors.overall = std::max(errors.overall, earlier_error / smooth_fall);
        errors.overall /= errors.richardson_factor;
        errors.waveforms /= errors.richardson_factor;
        // What Newton has left does not fall with the steps.
        errors.waveforms = std::max(errors.waveforms, last.periodicity_defect);
        errors.overall =
            std::max(errors.overall, last.periodicity_defect / waveform_allowance(driven));
        errors.source_currents /= richardson_factor(
            last, std::min(estimate.order, order_of(&OrbitErrors::source_currents, earlier, last)));
    }
    return estimate;
}

double derivative_error(double change, double earlier_change, bool has_kinks) {
    const double fall = has_kinks ? fall_at_kinks : fall_of_derivatives;
    return safety_factor * std::max(change, earlier_change / fall);
}

}  // namespace ngpss
