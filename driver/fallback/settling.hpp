// A sequence of states, one for each period: whether it has settled, and where it is going.
#pragma once

#include <optional>

#include "linearize/sparse/vector.hpp"

namespace ngpss {

class Settling {
public:
    /// Only the first weights.size() values of a state count in norms.
    explicit Settling(Vector weights) : weights_(std::move(weights)) {}

    void add(Vector state) { states_.push_back(std::move(state)); }
    void clear() { states_.clear(); }
    [[nodiscard]] int size() const { return static_cast<int>(states_.size()); }

    /// How far the last state still is from the limit, by the decay of the drift so far. A drift
    /// that is lost in the scatter from period to period counts as that scatter.
    [[nodiscard]] double distance_left() const;
    /// The part of that which is scatter.
    [[nodiscard]] double scatter() const;

    /// The change that takes the last state to the limit, by reduced rank extrapolation.
    [[nodiscard]] std::optional<Vector> step_to_limit() const;

private:
    [[nodiscard]] Vector change(int from, int to) const;
    [[nodiscard]] Vector scatters() const;

    Vector weights_;
    std::vector<Vector> states_;
};

}  // namespace ngpss
