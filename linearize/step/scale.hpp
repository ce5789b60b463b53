// Unknowns range from nanoamperes to kilovolts, so every norm divides each by its own scale:
//
//     scale = swing + min(peak / 100, greatest / 10) + (greatest + peak) / 10000 + 1 uV or 1 nA,
//
// where `greatest` is the largest swing of the same quantity. A node inside a device, which nobody
// reads, gets a further tenth of that.
#pragma once

#include "linearize/interface/circuit.hpp"
#include "linearize/sparse/vector.hpp"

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
    /// For a step's error. A node inside a device matters only through the others, so it gets the
    /// whole of `greatest`.
    [[nodiscard]] const Vector& step_weights() const { return step_weights_; }
    /// Weights by the swings alone, in which an orbit looks about round.
    [[nodiscard]] const Vector& shape_weights() const { return shape_weights_; }
    [[nodiscard]] double norm(const Vector& difference) const {
        return difference.cwiseProduct(weights_).lpNorm<Eigen::Infinity>();
    }

    /// A node inside a device that hardly swings is tied to a rail, as a transistor's body is. Its
    /// errors die within the step and barely reach the others, so steps may allow it up to `factor`
    /// times as much. Only for a scale that is a whole period's.
    void spare_tied_nodes(double factor);

    /// An unknown that was silent when the scale was taken may wake, and must not be followed in
    /// microvolts.
    void make_room(const Vector& x, const Vector& start);

private:
    Vector values_;
    Vector weights_;
    Vector step_weights_;
    Vector shape_weights_;
    Vector freedom_;  // 1, or less for a node that is tied.
};

}  // namespace ngpss
