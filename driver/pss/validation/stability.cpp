#include "driver/pss/validation/stability.hpp"

#include <algorithm>
#include <numeric>

namespace ngpss {
namespace {

constexpr std::size_t max_reported = 12;
// A mode's leading signals have at least this share of the first one's part in it.
constexpr std::size_t max_named = 3;
constexpr double leading_share = 0.3;

std::vector<int> largest_first(const Vector& sizes) {
    std::vector<int> order(sizes.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, [&](int a, int b) { return sizes[a] > sizes[b]; });
    return order;
}

std::vector<std::string> leading_signals(const Circuit& circuit, const Vector& shares) {
    std::vector<std::string> names;
    double first = 0;
    for (const int unknown : largest_first(shares)) {
        if (circuit.unknowns()[unknown].internal)
            continue;
        first = std::max(first, shares[unknown]);
        if (names.size() == max_named || shares[unknown] <= leading_share * first)
            break;
        names.push_back(circuit.unknowns()[unknown].name);
    }
    return names;
}

}  // namespace

Stability stability_of(const Circuit& circuit, const DiscreteOrbit& orbit) {
    const Monodromy& monodromy = orbit.monodromy();
    const Eigenpairs& modes = orbit.solver->transverse_modes();
    const std::vector<int> order = largest_first(modes.values.cwiseAbs());

    Stability result;
    FloquetReport& report = result.report;
    bool found_slowest = false;
    for (const int k : order) {
        const Complex multiplier = modes.values[k];
        if (report.multipliers.size() + 1 < max_reported)
            report.multipliers.push_back(multiplier);
        const ComplexVector mode = modes.vectors.col(k);
        Eigen::Index largest = 0;
        mode.cwiseAbs().maxCoeff(&largest);
        if (std::abs(multiplier - 1.0) < 10 * neutral_distance) {
            result.conserved = monodromy.states()[largest];
        } else if (!found_slowest) {
            found_slowest = true;
            result.slowest = multiplier;
            result.slowest_mode = monodromy.expand((mode / mode[largest]).real());
            report.slowest_signals = leading_signals(
                circuit, monodromy.expand(mode.cwiseAbs()).cwiseProduct(orbit.scale.weights()));
        }
    }
    report.slowest_multiplier = result.slowest;
    report.stable = std::abs(result.slowest) <= 1 + 10 * neutral_distance;
    if (std::abs(result.slowest) < 1)
        report.settling_time_s = -orbit.period->period_s / std::log(std::abs(result.slowest));
    return result;
}

}  // namespace ngpss
