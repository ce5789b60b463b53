#include "driver/fallback/profile.hpp"

#include "linearize/waveform/waveform.hpp"

namespace ngpss {
namespace {

// Calls add(share of the time, mean of x) for the part of each step that lies within the times.
template <typename Add>
void for_steps(const Trajectory& record, double from_s, double until_s, const Add& add) {
    for (int point = std::max(1, point_at_time(record, from_s));
         point < record.size() && record.time_s(point - 1) < until_s; ++point) {
        const double before_s = record.time_s(point - 1);
        const double low_s = std::max(from_s, before_s);
        const double high_s = std::min(until_s, record.time_s(point));
        const double middle = ((low_s + high_s) / 2 - before_s) / (record.time_s(point) - before_s);
        add((high_s - low_s) / (until_s - from_s),
            (1 - middle) * record.x(point - 1) + middle * record.x(point));
    }
}

}  // namespace

Matrix profile_of(const Trajectory& record, double from_s, double until_s, int windows) {
    Matrix profile = Matrix::Zero(record.x(0).size(), 2L * windows);
    const double window_s = (until_s - from_s) / windows;
    for (int window = 0; window < windows; ++window) {
        const double start_s = from_s + window * window_s;
        auto mean = profile.col(2L * window);
        auto distance = profile.col(2L * window + 1);
        for_steps(record, start_s, start_s + window_s,
                  [&](double share, const auto& x) { mean += share * x; });
        for_steps(record, start_s, start_s + window_s,
                  [&](double share, const auto& x) { distance += share * (x - mean).cwiseAbs(); });
    }
    return profile;
}

double mean_distance(const Trajectory& first, const Trajectory& second, int unknown, double shift) {
    const Waveform one(first, unknown);
    const Waveform other(second, unknown);
    // Between the points of both, so that no edge of either is stepped over.
    std::vector<double> phases;
    for (const double time_s : first.times_s())
        phases.push_back(time_s / one.period_s());
    for (const double time_s : second.times_s()) {
        const double phase = time_s / other.period_s() - shift;
        phases.push_back(phase - std::floor(phase));
    }
    std::ranges::sort(phases);
    double sum = 0;
    for (std::size_t k = 1; k < phases.size(); ++k) {
        const double phase = (phases[k - 1] + phases[k]) / 2;
        sum += (phases[k] - phases[k - 1]) *
               std::abs(one(phase * one.period_s()) - other((phase + shift) * other.period_s()));
    }
    return sum;
}

Vector for_voltages(const std::vector<Unknown>& unknowns, Vector weights) {
    for (Eigen::Index k = 0; k < weights.size(); ++k)
        weights[k] *= unknowns[k].quantity == Quantity::voltage ? 1 : 0;
    return weights;
}

}  // namespace ngpss
