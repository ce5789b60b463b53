#include "driver/analyses/linearity/tone_sweep.hpp"

#include "driver/analyses/pac/transfers.hpp"
#include "driver/analyses/response/audited_meshes.hpp"
#include "driver/pss/search/saved_orbit.hpp"
#include "support/failure.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

constexpr int usual_sidebands = 5;
// A mixer's wanted product may be weaker than what leaks through it.
constexpr double min_share_of_strongest = 0.1;
constexpr double min_gain_in_errors = 10;
constexpr double min_gain = 1e-9;
constexpr double same_frequency = 1e-9;

bool is_whole(double ratio) {
    return std::abs(ratio - std::round(ratio)) < same_frequency * ratio;
}

}  // namespace

ToneSweep::ToneSweep(const ToneProblem& problem) : problem_(problem) {
    known_[problem.deck_amplitude] =
        save_orbit(problem.circuit, problem.orbit, problem.options.accuracy);
}

StableOrbit ToneSweep::solve(double amplitude) {
    const auto distance = [&](const auto& known) { return std::abs(known.first - amplitude); };
    WarmStart warm =
        restore_orbit(problem_.circuit, std::ranges::min_element(known_, {}, distance)->second);
    Drive drive = problem_.set_amplitude(amplitude);
    if (drive.period_s == 0)
        drive.period_s = 1 / problem_.tone_hz;
    if (amplitude == 0 || !is_whole(warm.guess.period_s / drive.period_s)) {
        warm.guess.period_s = drive.period_s;
        warm.mesh = {{}, warm.mesh.tolerance, Mesh{}.longest_step / drive.cycles};
    }
    problem_.circuit.set_switch_states(warm.guess.starts.front().switches);
    SearchLog log;
    auto found = find_orbit(problem_.circuit, drive, {warm.guess.starts.front(), {}, warm},
                            problem_.options, log);
    if (const Diagnosis* diagnosis = std::get_if<Diagnosis>(&found))
        throw Failure(Status::not_converged,
                      "no steady state was found at an amplitude of {:g}{}{}", amplitude,
                      diagnosis->evidence.empty() ? "" : ": ", diagnosis->evidence);
    auto& orbit = std::get<StableOrbit>(found);
    if (amplitude > 0)
        known_[amplitude] = save_orbit(problem_.circuit, orbit, problem_.options.accuracy);
    return std::move(orbit);
}

Conversion ToneSweep::convert() {
    const bool is_mixer = problem_.set_amplitude(0).period_s > 0;
    const StableOrbit quiet = solve(0);
    const double period_s = quiet.period->period_s;
    const double turns = problem_.tone_hz * period_s;
    if (is_mixer && is_whole(2 * turns))
        throw bad_input(
            "the sine's {} is a multiple of half the other drives' {}, so its products fall on "
            "each other",
            engineering(problem_.tone_hz, "Hz"), engineering(1 / period_s, "Hz"));
    if (!is_mixer && problem_.output_sideband.value_or(0) != 0)
        throw bad_input("the sine is the only drive, so the output has only sideband 0");

    TransferProblem transfer{problem_.output, {turns}, {}, std::abs(quiet.stability.slowest)};
    if (is_mixer && !problem_.output_sideband)
        for (int k = std::min(-usual_sidebands, -static_cast<int>(turns) - 1); k <= usual_sidebands;
             ++k)
            transfer.sidebands.push_back(k);
    else
        transfer.sidebands = {problem_.output_sideband.value_or(0)};
    auto [levels, jacobian_error] =
        meshes_for_small_signals({problem_.circuit, quiet, problem_.options}, quiet.harmless_error);
    const auto [coarse, fine, error] =
        ResponseMeshes(levels, {transfer.highest_turns()})
            .refine(
                "the small-signal gain",
                [&](const DiscreteOrbit& orbit) {
                    return std::vector{forward_gains(orbit, transfer, problem_.input)};
                },
                change_of, transfer_tolerance(problem_.options));

    const Vector gains = fine[0].cwiseAbs();
    std::optional<Conversion> lowest;
    for (Eigen::Index k = 0; k < gains.size(); ++k) {
        const Conversion it{(turns + transfer.sidebands[k]) / period_s, gains[k],
                            std::abs(fine[0](k, 0) - coarse[0](k, 0)) + jacobian_error * gains[k]};
        if (it.gain >= std::max({min_share_of_strongest * gains.maxCoeff(),
                                 min_gain_in_errors * it.error, min_gain}) &&
            (!lowest || std::abs(it.signed_hz) < std::abs(lowest->signed_hz)))
            lowest = it;
    }
    if (!lowest)
        throw bad_input("a small sine at that source does not reach the output");
    return *lowest;
}

}  // namespace ngpss
