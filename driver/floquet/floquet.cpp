#include "driver/floquet/floquet.hpp"

#include <algorithm>
#include <numeric>

namespace ngpss {
namespace {

constexpr std::size_t most_reported = 12;

std::vector<int> largest_first(const Vector& sizes) {
    std::vector<int> order(sizes.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, [&](int a, int b) { return sizes[a] > sizes[b]; });
    return order;
}

// The phase mode points along the orbit. A slow mode may lie nearer to 1 than it does.
Complex phase_multiplier(const Monodromy& monodromy) {
    const Eigenpairs modes = monodromy.modes();
    const ComplexVector along = monodromy.tangent().normalized();
    Vector misalignment(modes.values.size());
    for (Eigen::Index k = 0; k < modes.values.size(); ++k) {
        const ComplexVector mode = modes.vectors.col(k).normalized();
        misalignment[k] = (along - mode * mode.dot(along)).norm();
    }
    // Where one fast edge makes every mode point the same way, alignment alone cannot choose.
    Eigen::Index best = 0;
    (misalignment + 0.01 * (modes.values.array() - 1).abs().matrix()).minCoeff(&best);
    return modes.values[best];
}

std::vector<std::string> leading_signals(const Circuit& circuit, const Vector& shares) {
    constexpr std::size_t most_named = 3;
    std::vector<std::string> names;
    double first = 0;
    for (const int unknown : largest_first(shares)) {
        if (circuit.unknowns()[unknown].internal)
            continue;
        first = std::max(first, shares[unknown]);
        if (names.size() == most_named || shares[unknown] <= 0.3 * first)
            break;
        names.push_back(circuit.unknowns()[unknown].name);
    }
    return names;
}

}  // namespace

Floquet floquet_analysis(const Circuit& circuit, const Cycle& cycle) {
    const Monodromy& monodromy = *cycle.monodromy;
    const Shot& shot = cycle.flow->shot;
    const Eigenpairs& modes = monodromy.transverse_modes();
    const std::vector<int> order = largest_first(modes.values.cwiseAbs());

    Floquet result;
    FloquetReport& report = result.report;
    bool found_slowest = false;
    for (const int k : order) {
        const Complex multiplier = modes.values[k];
        if (report.multipliers.size() + 1 < most_reported)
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
                circuit, monodromy.expand(mode.cwiseAbs()).cwiseProduct(cycle.scale.weights()));
        }
    }
    report.slowest_multiplier = result.slowest;
    report.stable = std::abs(result.slowest) <= 1 + 10 * neutral_distance;
    if (std::abs(result.slowest) < 1)
        report.settling_time_s = -shot.period_s / std::log(std::abs(result.slowest));
    return result;
}

FloquetReport full_report(const Floquet& floquet, const Cycle& cycle) {
    FloquetReport report = floquet.report;
    const Shot& shot = cycle.flow->shot;
    if (!shot.driven) {
        report.phase_multiplier = phase_multiplier(*cycle.monodromy);
        report.multipliers.insert(report.multipliers.begin(), *report.phase_multiplier);
    }
    std::ranges::stable_sort(report.multipliers, std::greater{},
                             [](Complex multiplier) { return std::abs(multiplier); });
    for (const Complex multiplier : report.multipliers)
        report.exponents_per_s.push_back(std::log(multiplier) / shot.period_s);
    return report;
}

double phase_multiplier_error(const Cycle& cycle) {
    return std::abs(phase_multiplier(*cycle.monodromy) - 1.0);
}

}  // namespace ngpss
