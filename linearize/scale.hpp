// Unknowns range from nanoamperes to kilovolts, so every norm divides each by its own scale:
//
//     scale = swing + peak / 100 + floor,
//
// where the floor is 1e-4 of the largest swing of the same quantity, and at least 1 uV or 1 nA.
#pragma once

#include "linearize/interface/circuit.hpp"
#include "linearize/vector.hpp"

namespace ngpss {

/// The least and greatest value of each unknown over some time.
struct Range {
    Vector low;
    Vector high;

    Range() = default;
    explicit Range(const Vector& x) : low(x), high(x) {}

    void include(const Eigen::Ref<const Vector>& x) {
        low = low.cwiseMin(x);
        high = high.cwiseMax(x);
    }
    [[nodiscard]] Vector swing() const { return high - low; }
    [[nodiscard]] Vector peak() const { return high.cwiseMax(-low); }
};

/// For each unknown, the greatest of `values` among the unknowns of its quantity.
Vector greatest_of_quantity(const std::vector<Unknown>& unknowns, const Vector& values);

class Scale {
public:
    Scale() = default;
    Scale(const std::vector<Unknown>& unknowns, const Range& range);

    [[nodiscard]] const Vector& values() const { return values_; }
    /// 1 / scale, and 0 for rates.
    [[nodiscard]] const Vector& weights() const { return weights_; }
    [[nodiscard]] double norm(const Vector& difference) const {
        return difference.cwiseProduct(weights_).lpNorm<Eigen::Infinity>();
    }

private:
    Vector values_;
    Vector weights_;
};

}  // namespace ngpss
