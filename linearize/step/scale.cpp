#include "linearize/step/scale.hpp"

#include <array>

namespace ngpss {

Vector greatest_of_quantity(const std::vector<Unknown>& unknowns, const Vector& values) {
    const auto slot = [&](Eigen::Index i) { return static_cast<int>(unknowns[i].quantity); };
    std::array<double, 4> greatest{};
    for (Eigen::Index i = 0; i < values.size(); ++i)
        greatest[slot(i)] = std::max(greatest[slot(i)], values[i]);
    Vector result(values.size());
    for (Eigen::Index i = 0; i < values.size(); ++i)
        result[i] = greatest[slot(i)];
    return result;
}

Scale::Scale(const std::vector<Unknown>& unknowns, const Range& range) {
    const Vector swing = range.swing();
    // The inner node of an ideal amplifier may swing by megavolts, which says nothing of the
    // others.
    constexpr double ordinary = 100;
    constexpr double inner_share = 0.1;
    const Vector all = greatest_of_quantity(unknowns, swing);
    const Vector greatest = all.cwiseMin((1e-4 * all).cwiseMax(ordinary));
    const Vector peak = range.peak();
    values_ = swing + (1e-2 * peak).cwiseMin(0.1 * greatest) + 1e-4 * (greatest + peak);
    shape_weights_ = (swing + 0.03 * greatest + 1e-9 * peak).array() + 1e-20;
    weights_.resize(values_.size());
    step_weights_.resize(values_.size());
    freedom_.setOnes(values_.size());
    for (Eigen::Index i = 0; i < values_.size(); ++i) {
        if (unknowns[i].internal) {
            values_[i] += inner_share * greatest[i];
            if (unknowns[i].quantity == Quantity::voltage && swing[i] < inner_share * greatest[i])
                freedom_[i] = swing[i] / (inner_share * greatest[i]);
        }
        values_[i] += min_scale(unknowns[i].quantity);
        const double counts = unknowns[i].quantity == Quantity::rate ? 0 : 1;
        weights_[i] = counts / values_[i];
        step_weights_[i] = counts / std::max(values_[i], unknowns[i].internal ? greatest[i] : 0);
        shape_weights_[i] = counts / shape_weights_[i];
    }
}

void Scale::spare_tied_nodes(double factor) {
    step_weights_.array() *= freedom_.array().max(1 / factor);
}

void Scale::make_room(const Vector& x, const Vector& start) {
    for (Eigen::Index i = 0; i < x.size(); ++i)
        if (const double move = std::abs(x[i] - start[i]); move * weights_[i] > 4) {
            values_[i] = move;
            weights_[i] = 1 / move;
            step_weights_[i] = std::min(step_weights_[i], weights_[i]);
        }
}

}  // namespace ngpss
