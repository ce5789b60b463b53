#include "driver/shooting/orbit.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "linearize/interface/interrupt.hpp"
#include "linearize/waveform.hpp"

namespace ngpss {
namespace {

// The current of a source may jump where a model's capacitance does, and its extremes then converge
// too slowly to wait for. They are refined only while this many steps promise to be enough.
constexpr double affordable_steps = 4000;

// The whole difference between two meshes counts as the finer one's error. That is 15 times too
// much where all is smooth, and still enough where a model's kinks bring the order down to one.
Orbit compare(const Circuit& circuit, const Cycle& coarse, const Cycle& fine) {
    Orbit orbit{fine, coarse};
    std::vector<bool> is_state(circuit.size());
    for (const int state : fine.monodromy->states())
        is_state[state] = true;
    for (int unknown = 0; unknown < circuit.size(); ++unknown) {
        if (circuit.unknowns()[unknown].internal)
            continue;
        stop_if_interrupted();
        const Waveform rough(*coarse.flow, unknown);
        const Waveform smooth(*fine.flow, unknown);
        const double scale = fine.scale.values()[unknown];
        const double extremes =
            std::max(std::abs(smooth.min() - rough.min()), std::abs(smooth.max() - rough.max()));
        double& error = orbit.waveform_error;
        error = std::max({error, std::abs(smooth.mean() - rough.mean()) / scale,
                          std::abs(smooth.harmonics(1)[0] - rough.harmonics(1)[0]) / scale});
        if (circuit.unknowns()[unknown].quantity == Quantity::voltage || is_state[unknown])
            error = rough.distance(smooth, scale, std::max(error, extremes / scale));
        else
            orbit.source_current_error = std::max(orbit.source_current_error, extremes / scale);
    }
    // Two wrong frequencies can agree by chance; two wrong waveforms cannot.
    orbit.estimated_error =
        fine.flow->shot.driven
            ? orbit.waveform_error
            : std::max(std::abs(coarse.flow->shot.period_s / orbit.period_s() - 1),
                       orbit.waveform_error / waveform_allowance);
    return orbit;
}

// What the next mesh has to bring down to `accuracy`.
double error_to_meet(const Orbit& orbit, double accuracy) {
    const double currents = orbit.flow().shot.driven ? orbit.source_current_error : 0;
    const double steps = orbit.flow().mesh.step_count() * std::sqrt(currents / accuracy);
    return std::max(orbit.estimated_error, steps < affordable_steps ? currents : 0);
}

}  // namespace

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
        const double error = error_to_meet(orbit, accuracy);
        if (error <= accuracy || (orbit.estimated_error <= accuracy && error > best / 2))
            return orbit;
        setbacks += error > best / 2 ? 1 : 0;
        best = std::min(best, error);
        // The error falls about as the tolerance does, and 16 times when the steps are halved.
        const double gain = accuracy / error;
        const Mesh tighter = mesh.afresh(std::max(1e-4, gain / 3));
        cycle = gain > 0.2 ? orbit.cycle : solve(orbit.cycle, tighter);
    }
    throw give_up("finer meshes do not reduce it");
}

}  // namespace ngpss
