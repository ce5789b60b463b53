#include "linearize/scale.hpp"

#include <array>

namespace ngpss {

Vector greatest_of_quantity(const std::vector<Unknown>& unknowns, const Vector& values) {
    const auto slot = [&](Eigen::Index i) { return static_cast<int>(unknowns[i].quantity); };
    std::array<double, 3> greatest{};
    for (Eigen::Index i = 0; i < values.size(); ++i)
        greatest[slot(i)] = std::max(greatest[slot(i)], values[i]);
    Vector result(values.size());
    for (Eigen::Index i = 0; i < values.size(); ++i)
        result[i] = greatest[slot(i)];
    return result;
}

Scale::Scale(const std::vector<Unknown>& unknowns, const Range& range) {
    const Vector swing = range.swing();
    values_ = swing + 1e-2 * range.peak() + 1e-4 * greatest_of_quantity(unknowns, swing);
    weights_.resize(values_.size());
    for (Eigen::Index i = 0; i < values_.size(); ++i) {
        values_[i] += unknowns[i].quantity == Quantity::current ? 1e-9 : 1e-6;
        weights_[i] = unknowns[i].quantity == Quantity::rate ? 0 : 1 / values_[i];
    }
}

}  // namespace ngpss
