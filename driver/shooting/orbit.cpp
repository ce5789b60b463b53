#include "driver/shooting/orbit.hpp"

#include <algorithm>
#include <mutex>
#include <utility>

#include <fmt/core.h>

#include "driver/shooting/estimator.hpp"
#include "linearize/interface/interrupt.hpp"
#include "support/activity.hpp"
#include "support/parallel.hpp"

namespace ngpss {
namespace {

// The current of a source may jump where a model's capacitance does, and its extremes then converge
// too slowly to wait for. They are refined only while this many steps promise to be enough.
constexpr double affordable_steps = 4000;

Orbit compare(const Circuit& circuit, const Cycle& coarse, const Cycle& fine) {
    const auto [waveform_error, source_current_error, firm_error] = compare_waveforms(
        circuit.unknowns(), telling_unknowns(circuit.unknowns(), circuit.structure()->coupled),
        fine.monodromy->states(), *coarse.waveforms, *fine.waveforms, fine.scale);
    // The finer period began where the coarser does, so their difference does not show its gap.
    Orbit orbit{fine, coarse, 0, waveform_error + fine.gap, source_current_error};
    // Two wrong frequencies can agree by chance; two wrong waveforms cannot.
    const auto counted = [&](double error) {
        return fine.flow->shot.driven
                   ? error
                   : std::max(std::abs(coarse.flow->shot.period_s / orbit.period_s() - 1),
                              error / waveform_allowance);
    };
    orbit.estimated_error = counted(orbit.waveform_error);
    orbit.firm_share = counted(firm_error + fine.gap) / orbit.estimated_error;
    return orbit;
}

// What the next mesh has to bring down to `accuracy`.
double error_to_meet(const Orbit& orbit, double accuracy) {
    const double currents = orbit.flow().shot.driven ? orbit.source_current_error : 0;
    const double steps = orbit.flow().mesh.step_count() * std::sqrt(currents / accuracy);
    return std::max(orbit.estimated_error, steps < affordable_steps ? currents : 0);
}

// The extremes at a jump converge slowly and unevenly.
bool is_not_worth_more(const Orbit& orbit, double accuracy, bool has_stalled) {
    constexpr double tolerable_at_jumps = 1e-4;
    if (orbit.estimated_error <= accuracy)
        return has_stalled;
    return orbit.firm_share * orbit.estimated_error <= accuracy &&
           orbit.waveform_error <= tolerable_at_jumps &&
           (has_stalled || orbit.flow().mesh.step_count() > 4 * affordable_steps);
}

// A mesh resolves like spikes unevenly, so brief differences are let pass. Cycles that do differ
// must remember it in some state, which then differs for long.
bool repeats(const Flow& flow, const Waveform& waveform, int count, double height) {
    const double shift_s = flow.shot.period_s / count;
    double allowed_s = 1e-2 * shift_s;
    double previous_s = 0;
    for (const double time_s : flow.trajectory.times_s()) {
        const double length_s = time_s - std::exchange(previous_s, time_s);
        if (!waveform.passes_near(std::fmod(time_s + shift_s, flow.shot.period_s), 2e-3 * shift_s,
                                  waveform(time_s), height))
            allowed_s -= length_s;
        if (allowed_s < 0)
            return false;
    }
    return true;
}

}  // namespace

std::vector<int> telling_unknowns(const std::vector<Unknown>& unknowns,
                                  const std::vector<int>& coupled) {
    constexpr std::size_t about_most = 256;
    const std::size_t stride = (unknowns.size() / about_most) | 1U;
    std::vector<int> chosen;
    for (std::size_t k = 0; k < unknowns.size(); ++k)
        if (!unknowns[k].internal &&
            (k % stride == 0 || std::ranges::binary_search(coupled, static_cast<int>(k))))
            chosen.push_back(static_cast<int>(k));
    return chosen;
}

WaveformErrors compare_waveforms(const std::vector<Unknown>& unknowns,
                                 const std::vector<int>& compared, const std::vector<int>& states,
                                 const Waveforms& coarse, const Waveforms& fine,
                                 const Scale& scale) {
    const Doing doing(Activity::output);
    WaveformErrors errors;
    std::mutex mutex;
    const auto compare_some = [&](int first, int end) {
        WaveformErrors own;
        Waveform::Moments coarse_moments;
        Waveform::Moments fine_moments;
        for (int k = first; k < end; ++k) {
            stop_if_interrupted();
            const int unknown = compared[k];
            const std::array pair{coarse[unknown], fine[unknown]};
            const Waveform& rough = *pair[0];
            const Waveform& smooth = *pair[1];
            if (k == first) {
                coarse_moments = rough.moments();
                fine_moments = smooth.moments();
            }
            const double unit = scale.values()[unknown];
            const double extremes = std::max(std::abs(smooth.min() - rough.min()),
                                             std::abs(smooth.max() - rough.max())) /
                                    unit;
            own.firm = std::max(
                {own.firm, std::abs(smooth.mean() - rough.mean()) / unit,
                 std::abs(smooth.fundamental(fine_moments) - rough.fundamental(coarse_moments)) /
                     unit});
            if (std::ranges::binary_search(states, unknown) && !unknowns[unknown].may_jump)
                own.firm = rough.distance(smooth, unit, std::max(own.firm, extremes));
            else if (unknowns[unknown].quantity == Quantity::voltage)
                own.waveforms =
                    rough.distance(smooth, unit, std::max({own.waveforms, own.firm, extremes}));
            else
                own.source_currents = std::max(own.source_currents, extremes);
        }
        const std::lock_guard lock(mutex);
        errors = {std::max({errors.waveforms, own.waveforms, own.firm}),
                  std::max(errors.source_currents, own.source_currents),
                  std::max(errors.firm, own.firm)};
    };
    in_parallel(static_cast<int>(compared.size()), pieces_worth_a_thread / fine.samples.size(),
                compare_some);
    return errors;
}

std::vector<int> repeats_within(const Circuit& circuit, const Cycle& cycle, int most) {
    const Flow& flow = *cycle.flow;
    std::vector<int> candidates;
    for (int k = std::min(most, flow.trajectory.size() / 8); k >= 2; --k)
        candidates.push_back(k);
    for (const int unknown : telling_unknowns(circuit.unknowns(), circuit.structure()->coupled)) {
        if (candidates.empty())
            break;
        const auto waveform = (*cycle.waveforms)[unknown];
        // Loose, since the shorter period is only a guess for Newton to confirm.
        const double height = 0.02 * cycle.scale.values()[unknown];
        if (waveform->max() - waveform->min() > height)
            std::erase_if(candidates, [&](int k) { return !repeats(flow, *waveform, k, height); });
    }
    return candidates;
}

Orbit refine(Circuit& circuit, Shooting& shooting, Cycle cycle, double accuracy) {
    double best = std::numeric_limits<double>::infinity();
    double latest = best;
    const auto give_up = [&](const std::string& why) {
        return Failure(Status::not_converged,
                       std::isinf(best) ? "the orbit does not survive a finer mesh: " + why
                                        : fmt::format("the estimated error stays at {:.1e}, above "
                                                      "--accuracy {:g}: {}",
                                                      latest, accuracy, why));
    };
    const auto solve = [&](const Cycle& from, const Mesh& mesh) {
        if (shooting.follow(from, mesh) != Shooting::End::converged)
            throw give_up(shooting.trouble());
        return shooting.cycle();
    };

    Estimator estimator(circuit.has_kinks(), cycle.flow->shot.driven);
    // With kinks, one unlucky mesh spoils three estimates.
    const int most_setbacks = circuit.has_kinks() ? 5 : 3;
    for (int setbacks = 0; setbacks < most_setbacks;) {
        const Mesh& mesh = cycle.flow->mesh;
        Orbit orbit = compare(circuit, cycle, solve(cycle, mesh.halved()));
        const bool is_trusted = estimator.judge(orbit);
        const double error = error_to_meet(orbit, accuracy);
        if (is_trusted &&
            (error <= accuracy || is_not_worth_more(orbit, accuracy, error > best / 2)))
            return orbit;
        if (is_trusted || error > accuracy) {
            // A fast ringing shows more of itself on each mesh until one resolves it.
            const bool is_cheap = 4 * orbit.flow().mesh.step_count() < affordable_steps;
            setbacks += error > best / 2 && !is_cheap ? 1 : 0;
            best = std::min(best, error);
            latest = error;
        }
        if (const std::optional<double> factor = estimator.new_tolerance(error / accuracy)) {
            cycle = solve(orbit.cycle, mesh.afresh(*factor));
            estimator.change_mesh();
        } else {
            cycle = orbit.cycle;
        }
    }
    throw give_up("finer meshes do not reduce it");
}

}  // namespace ngpss
