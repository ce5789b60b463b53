#include "driver/shooting/orbit.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "linearize/interface/interrupt.hpp"
#include "linearize/waveform.hpp"

namespace ngpss {
namespace {

// The whole difference between two meshes counts as the finer one's error. That is 15 times too
// much where all is smooth, and still enough where a model's kinks bring the order down to one.
Orbit compare(const Circuit& circuit, const Cycle& coarse, const Cycle& fine) {
    double waveform_error = 0;
    for (int unknown = 0; unknown < circuit.size(); ++unknown) {
        if (circuit.unknowns()[unknown].internal)
            continue;
        stop_if_interrupted();
        const Waveform rough(*coarse.flow, unknown);
        const Waveform smooth(*fine.flow, unknown);
        const double scale = fine.scale.values()[unknown];
        waveform_error = std::max(waveform_error, std::abs(smooth.mean() - rough.mean()) / scale);
        waveform_error = smooth.distance(rough, scale, waveform_error);
    }
    // Two wrong frequencies can agree by chance; two wrong waveforms cannot.
    const double frequency_error =
        std::max(std::abs(coarse.flow->shot.period_s / fine.flow->shot.period_s - 1),
                 waveform_error / waveform_allowance);
    return {fine, coarse, fine.flow->shot.driven ? waveform_error : frequency_error,
            waveform_error};
}

}  // namespace

std::vector<LoadPoint> spread_points(const Trajectory& samples, int first, double origin_s) {
    constexpr int count = 12;
    std::vector<LoadPoint> points;
    const int stride = std::max(1, (samples.size() - first) / count);
    const double duration_s = samples.times_s().back() - samples.time_s(first);
    for (int point = samples.size() - 1; point > first; point -= stride) {
        const auto x = samples.x(point);
        // G alone, and then with C as a typical step weighs it.
        for (const double alpha : {0.0, 4 * (samples.size() - first) / duration_s})
            points.push_back({{x.data(), static_cast<std::size_t>(x.size())},
                              origin_s + samples.time_s(point),
                              alpha,
                              {}});
    }
    return points;
}

bool correct_jacobians_along(Circuit& circuit, const Trajectory& samples, int first,
                             double origin_s) {
    return circuit.correct_jacobians(spread_points(samples, first, origin_s));
}

std::vector<int> repeats_within(const Circuit& circuit, const Cycle& cycle) {
    const Flow& flow = *cycle.flow;
    std::vector<int> candidates;
    for (int k = flow.trajectory.size() / 8; k >= 2; --k)
        candidates.push_back(k);
    for (int unknown = 0; unknown < circuit.size() && !candidates.empty(); ++unknown) {
        if (circuit.unknowns()[unknown].internal)
            continue;
        const Waveform waveform(flow, unknown);
        // Loose, since the shorter period is only a guess for Newton to confirm.
        const double height = 0.02 * cycle.scale.values()[unknown];
        std::erase_if(candidates, [&](int k) {
            const double shift_s = flow.shot.period_s / k;
            return !std::ranges::all_of(flow.trajectory.times_s(), [&](double time_s) {
                return waveform.passes_near(std::fmod(time_s + shift_s, flow.shot.period_s),
                                            2e-3 * shift_s, waveform(time_s), height);
            });
        });
    }
    return candidates;
}

Orbit refine(Circuit& circuit, Shooting& shooting, Cycle cycle, double accuracy) {
    double best = std::numeric_limits<double>::infinity();
    const auto give_up = [&](const std::string& why) {
        return Failure(Status::not_converged,
                       std::isinf(best) ? "the orbit does not survive a finer mesh: " + why
                                        : fmt::format("the estimated error stays at {:.1e}, above "
                                                      "--accuracy {:g}: {}",
                                                      best, accuracy, why));
    };
    const auto solve = [&](const Cycle& from, const Mesh& mesh) {
        if (shooting.solve(from.flow->shot, mesh, from.scale) != Shooting::End::converged)
            throw give_up(shooting.trouble());
        return shooting.cycle();
    };

    for (int setbacks = 0; setbacks < 3;) {
        const Mesh& mesh = cycle.flow->mesh;
        Orbit orbit = compare(circuit, cycle, solve(cycle, mesh.halved()));
        if (orbit.estimated_error <= accuracy)
            return orbit;
        setbacks += orbit.estimated_error > best / 2 ? 1 : 0;
        best = std::min(best, orbit.estimated_error);
        // The error falls about as the tolerance does, and 16 times when the steps are halved.
        const double gain = accuracy / orbit.estimated_error;
        const Mesh tighter{.spans = {},
                           .tolerance = std::max(1e-14, mesh.tolerance * std::max(1e-4, gain / 3))};
        cycle = gain > 0.2 ? orbit.cycle : solve(orbit.cycle, tighter);
    }
    throw give_up("finer meshes do not reduce it");
}

}  // namespace ngpss
