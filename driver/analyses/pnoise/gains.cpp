#include "driver/analyses/pnoise/gains.hpp"

#include "driver/analyses/floquet/floquet.hpp"
#include "driver/analyses/response/adjoint_basis.hpp"
#include "driver/pss/accuracy/error_estimator.hpp"

namespace ngpss {
namespace {

// Each costs about as much as all before it, and every point of a sweep has gains.
constexpr int max_halvings = 2;
// A gain that cancels to less than this share errs at random, so two meshes are too few to trust.
constexpr double weak_gain = 0.01;

struct MeshGains {
    Vector hz_per_unit;
    Vector uncancelled;  // What they would be if the PPV kept its sign.
    double ppv_error;    // Relative.
};

MeshGains gains_on(const DiscreteOrbit& orbit, const std::vector<ConstantInput>& inputs,
                   double slowest) {
    const AdjointBasis adjoint(orbit, {}, {}, {slowest});
    const Vector mix = adjoint.ppv() / std::pow(orbit.period->period_s, 2);
    const Vector zero = Vector::Zero(std::ssize(inputs));
    MeshGains gains{zero, zero,
                    std::max(phase_multiplier_error(orbit), adjoint.modes().truncation())};
    adjoint.sweep({[&](const Response& response) {
        const auto area = [&](int row) { return row < 0 ? 0 : response.area.row(row).dot(mix); };
        for (Eigen::Index k = 0; k < zero.size(); ++k) {
            const ConstantInput& input = inputs[k];
            const double part = input.weight * (area(input.positive) - area(input.negative));
            gains.hz_per_unit[k] += part;
            gains.uncancelled[k] += std::abs(part);
        }
    }});
    return gains;
}

// From the last three meshes. Unless `has_third`, the first two are the same.
std::vector<Gain> estimate(const std::array<MeshGains, 3>& meshes, bool has_third,
                           const std::vector<ConstantInput>& inputs, bool has_kinks) {
    const auto& [coarser, coarse, fine] = meshes;
    std::vector<Gain> gains;
    for (Eigen::Index k = 0; k < std::ssize(inputs); ++k) {
        const double value = fine.hz_per_unit[k];
        // The PPV's own error is a second witness, for where two gains agree by chance.
        const double error = std::max(
            derivative_error(std::abs(value - coarse.hz_per_unit[k]),
                             std::abs(coarse.hz_per_unit[k] - coarser.hz_per_unit[k]), has_kinks),
            derivative_error(fine.ppv_error, coarse.ppv_error, has_kinks) * fine.uncancelled[k]);
        const double negligible = inputs[k].negligible_hz_per_unit;
        const bool is_weak =
            std::abs(value) > negligible && std::abs(value) < weak_gain * fine.uncancelled[k];
        gains.push_back({value, error,
                         error <= std::max(gain_tolerance * std::abs(value), negligible) &&
                             (has_third || !is_weak)});
    }
    return gains;
}

}  // namespace

std::vector<Gain> refine_gains(MeshRefiner& meshes, const std::vector<ConstantInput>& inputs,
                               double slowest) {
    if (inputs.empty())
        return {};
    const auto on = [&](int level) { return gains_on(meshes[level], inputs, slowest); };
    int level = meshes.finest();
    const MeshGains coarse = on(level - 1);
    std::array last{level > 1 ? on(level - 2) : coarse, coarse, on(level)};
    while (true) {
        std::vector<Gain> gains = estimate(last, level > 1, inputs, meshes.circuit().has_kinks());
        if (std::ranges::all_of(gains, &Gain::is_met) || !meshes.reach(++level, max_halvings))
            return gains;
        last = {last[1], last[2], on(level)};
    }
}

}  // namespace ngpss
