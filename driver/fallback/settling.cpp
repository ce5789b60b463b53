#include "driver/fallback/settling.hpp"

#include "driver/algebra/dense.hpp"

namespace ngpss {
namespace {

constexpr int min_states = 5;
// A circuit with no memory of the last period shows it sooner.
constexpr int min_still_states = 3;
// A drift that is not seen to slow down is taken to go on for this many times as long.
constexpr double endless_drift = 1e3;

}  // namespace

Vector Settling::change(int from, int to) const {
    return (states_[to] - states_[from]).head(weights_.size()).cwiseProduct(weights_);
}

// Second differences, in which a steady drift cancels.
Vector Settling::scatters() const {
    Vector largest = Vector::Constant(weights_.size(), 1e-13);
    for (int k = std::max(size() / 2, size() - 16); k + 1 < size(); ++k)
        largest = largest.cwiseMax((change(k, k + 1) - change(k - 1, k)).cwiseAbs());
    return largest;
}

double Settling::scatter() const {
    return size() < min_states ? 0 : scatters().maxCoeff();
}

// An offset A u^(4 t / end) changes by A u (1 - u) in the second quarter of the sequence and by
// A u^2 (1 - u^2) in the second half, which gives u and so what is left.
double Settling::distance_left() const {
    const int last = size() - 1;
    if (size() < min_states)
        return size() < min_still_states
                   ? HUGE_VAL
                   : endless_drift * change(last - 1, last).lpNorm<Eigen::Infinity>();
    const int quarter = last / 4;
    const Vector early = change(last - 3 * quarter, last - 2 * quarter).cwiseAbs();
    const Vector late = change(last - 2 * quarter, last).cwiseAbs();
    const Vector noise = scatters();
    double left = 0;
    for (Eigen::Index k = 0; k < late.size(); ++k) {
        double here = noise[k];
        if (late[k] > 2 * noise[k]) {
            const double u = (std::sqrt(1 + 4 * late[k] / early[k]) - 1) / 2;
            here = late[k] * (u < 0.9995 ? std::max(u * u / (1 - u * u), 0.1) : endless_drift);
        }
        left = std::max(left, here);
    }
    return left;
}

std::optional<Vector> Settling::step_to_limit() const {
    constexpr int rank = 3;
    const int stride = (size() - 1) * 2 / 3 / (rank + 1);
    if (stride < 1)
        return std::nullopt;
    const int last = size() - 1;
    const auto drift = [&](int back) {
        return change(last - (back + 1) * stride, last - back * stride);
    };
    // The mix of the last drifts that is smallest; the same mix of the states is the limit.
    Matrix differences(weights_.size(), rank);
    for (int k = 0; k < rank; ++k)
        differences.col(k) = drift(k + 1) - drift(0);
    Matrix normal = differences.transpose().lazyProduct(differences);
    const double unit = normal.trace();
    if (!(unit > 0))
        return std::nullopt;
    normal /= unit;
    normal.diagonal().array() += 1e-9;
    const Vector mix = DenseSolver(normal).solve(-differences.transpose() * drift(0) / unit);

    Vector step = Vector::Zero(states_.back().size());
    for (int k = 0; k < rank; ++k)
        step += mix[k] * (states_[last - (k + 1) * stride] - states_[last]);
    const Vector scaled = step.head(weights_.size()).cwiseProduct(weights_);
    // Against the drift lies the point that a growing oscillation came from.
    if (!step.allFinite() || scaled.dot(drift(0)) <= 0)
        return std::nullopt;
    return step;
}

}  // namespace ngpss
