#include "driver/pss/validation/orbit_validator.hpp"

#include "driver/pss/validation/jacobian_audit.hpp"
#include "driver/pss/validation/periodicity.hpp"
#include "support/diagnosis.hpp"

namespace ngpss {
namespace {

constexpr int max_shorter_tries = 3;
// The first mesh's errors can make like cycles seem to differ, but hardly more than these.
constexpr int max_hidden_repeats = 64;

// Multipliers within this of the unit circle are for the last mesh to judge.
constexpr double marginal_distance = 1e-2;
constexpr int max_doubting_halvings = 3;
// Two unstable orbits are the same within these shares of the frequency and the multiplier.
constexpr double same_frequency = 1e-3;
constexpr double same_multiplier = 0.1;
constexpr double kick_size = 0.1;  // Scaled.

Rejection unstable(const DiscreteOrbit& orbit, const Stability& stability) {
    return {.kind = Rejection::Kind::unstable,
            .orbit = orbit,
            .kick = {kick_size * stability.slowest_mode, 0},
            .multiplier = stability.slowest};
}

}  // namespace

bool ValidationLog::knows_unstable(const DiscreteOrbit& orbit, Complex multiplier) const {
    return std::ranges::any_of(unstable_orbits, [&](const UnstableOrbit& it) {
        return std::abs(it.frequency_hz * orbit.period->period_s - 1) < same_frequency &&
               std::abs(std::abs(it.multiplier / multiplier) - 1) < same_multiplier;
    });
}

OrbitValidator::Verdict OrbitValidator::validate(NewtonStart start, NewtonSettings settings,
                                                 double harmless_error) {
    static constexpr std::array checks{
        // On the first mesh:
        &OrbitValidator::check_start, &OrbitValidator::check_jacobians,
        &OrbitValidator::check_shortest_period, &OrbitValidator::check_windows,
        &OrbitValidator::check_plain_instability, &OrbitValidator::check_hidden_modes,
        // On the last:
        &OrbitValidator::check_accuracy, &OrbitValidator::check_windows,
        &OrbitValidator::check_shortest_period, &OrbitValidator::check_stability};

    harmless_error_ = harmless_error;
    has_moved_start_ = false;
    is_thrifty_ = settings.is_thrifty;
    for (;; settings = first_settings()) {
        start.guess.starts.resize(options_.segments);
        const NewtonOutcome solved = newton(map_, start, settings);
        note(solved, true);
        if (!solved.has_converged())
            return Rejection{solved.end == NewtonOutcome::End::collapsed
                                 ? Rejection::Kind::collapsed
                                 : Rejection::Kind::failed,
                             solved.failure_reason};
        Candidate candidate{solved, settings.may_update_linearly, {{solved.orbit, {}, {}}, {}}};
        Finding finding;
        for (const auto check : checks)
            if (std::holds_alternative<Pass>(finding))
                finding = (this->*check)(candidate);
        if (std::holds_alternative<Pass>(finding))
            return std::move(candidate.orbit);
        if (Rejection* rejection = std::get_if<Rejection>(&finding))
            return std::move(*rejection);
        start = std::get<NewtonStart>(std::move(finding));
    }
}

void OrbitValidator::note(const NewtonOutcome& outcome, bool is_kept) {
    if (is_kept)
        log_.newton.insert(log_.newton.end(), outcome.iterations.begin(), outcome.iterations.end());
    else
        log_.abandoned_iterations += static_cast<int>(outcome.iterations.size());
}

NewtonStart OrbitValidator::again(const DiscreteOrbit& near, Mesh mesh) {
    has_moved_start_ = false;
    return {*near.period, std::move(mesh), near.scale};
}

OrbitValidator::Finding OrbitValidator::check_start(Candidate& candidate) {
    const DiscreteOrbit& orbit = candidate.orbit;
    const std::optional<ShootingGuess> moved = start_between_events(*orbit.period);
    if (!moved || std::exchange(has_moved_start_, true))
        return Pass{};
    return NewtonStart{*moved, orbit.period->mesh.afresh(), orbit.scale};
}

OrbitValidator::Finding OrbitValidator::check_jacobians(Candidate& candidate) {
    StableOrbit& orbit = candidate.orbit;
    // Small errors cannot move the orbit, and are left for an analysis that they would touch.
    if (is_thrifty_ ? correct_gross_errors(circuit_, *orbit.period).changed
                    : audit_jacobians(circuit_, candidate.solved, candidate.was_updated_linearly,
                                      harmless_error_))
        return NewtonStart{*orbit.period, orbit.period->mesh, orbit.scale};
    return Pass{};
}

// Rejects an orbit that seems to be a multiple of one that cannot be found.
OrbitValidator::Finding OrbitValidator::check_shortest_period(Candidate& candidate) {
    const Orbit& orbit = candidate.orbit;
    const IntegratedPeriod& period = *orbit.period;
    const bool is_refined = orbit.coarse.period != nullptr;
    Finding finding;
    int tries = 0;
    const auto fits_drive = [&](int repeats) {
        return !period.driven || std::lround(period.period_s / drive_period_s_) % repeats == 0;
    };
    const auto is_possible = [&](int repeats) {
        return fits_drive(repeats) ||
               drive_repeats(circuit_, period.end(), period.origin_s, period.period_s / repeats);
    };
    for (const int repeats : repeats_within(
             circuit_, orbit, is_refined ? max_hidden_repeats : period.step_count(), is_possible)) {
        ShootingGuess guess = period.in_one_go(options_.segments);
        guess.period_s /= repeats;
        if (!fits_drive(repeats) && !drive_repeats(circuit_, period, guess.period_s))
            continue;
        const Mesh mesh{.spans = {},
                        .tolerance = period.mesh.tolerance,
                        .window_step = repeats * period.mesh.window_step};
        const NewtonOutcome shorter = newton(map_, {guess, mesh, orbit.scale}, first_settings());
        // Just past a period doubling, the shorter orbit exists but is unstable.
        const bool is_stable =
            shorter.has_converged() && stability_of(circuit_, shorter.orbit).report.stable;
        note(shorter, is_stable);
        if (is_stable)
            return again(shorter.orbit, is_refined ? candidate.solved.orbit.period->mesh.afresh()
                                                   : shorter.orbit.period->mesh);
        if (!shorter.has_converged())
            finding = Rejection{Rejection::Kind::failed, shorter.failure_reason};
        if (++tries == max_shorter_tries)
            break;
    }
    return finding;
}

OrbitValidator::Finding OrbitValidator::check_windows(Candidate& candidate) {
    const std::optional<double> step = step_for_missed_windows(circuit_, candidate.orbit);
    if (!step)
        return Pass{};
    Mesh mesh = candidate.solved.orbit.period->mesh.afresh();
    mesh.window_step = *step;
    return again(candidate.orbit, std::move(mesh));
}

// The first mesh's multipliers can be far off. If a finer one finds the orbit stable, it goes on.
OrbitValidator::Finding OrbitValidator::check_plain_instability(Candidate& candidate) {
    const Stability rough = stability_of(circuit_, candidate.orbit);
    double size = std::abs(rough.slowest);
    if (size <= 1 + marginal_distance)
        return Pass{};
    const int halvings =
        log_.knows_unstable(candidate.orbit, rough.slowest) ? 0 : max_doubting_halvings;
    DiscreteOrbit last = candidate.orbit;
    for (int count = 0; count < halvings; ++count) {
        const Mesh mesh = last.period->mesh.halved();
        const NewtonOutcome finer =
            newton(map_, {*last.period, mesh, last.scale}, first_settings());
        const Stability closer =
            finer.has_converged() ? stability_of(circuit_, finer.orbit) : rough;
        note(finer, closer.report.stable);
        last = finer.orbit;
        if (closer.report.stable) {
            static_cast<DiscreteOrbit&>(candidate.orbit) = candidate.solved.orbit = last;
            return Pass{};
        }
        const double change =
            std::abs(closer.slowest) - std::exchange(size, std::abs(closer.slowest));
        if (!finer.has_converged() || std::abs(change) < (size - 1) / 4)
            break;
    }
    return unstable(candidate.orbit, rough);
}

OrbitValidator::Finding OrbitValidator::check_hidden_modes(Candidate& candidate) {
    const std::optional<HiddenMode> mode = find_hidden_mode(circuit_, *candidate.orbit.period);
    if (mode && !std::exchange(has_met_hidden_mode_, true))
        return Rejection{
            Rejection::Kind::hidden_mode, {}, candidate.orbit, mode->point, mode->kick};
    if (mode)
        log_.warnings.push_back(
            "the time steps pass over " + mode->description +
            "; unless that is an artefact of a model, the real circuit leaves this orbit");
    return Pass{};
}

OrbitValidator::Finding OrbitValidator::check_accuracy(Candidate& candidate) {
    candidate.orbit = {refine(map_, candidate.orbit, options_, log_), {}, harmless_error_};
    return Pass{};
}

OrbitValidator::Finding OrbitValidator::check_stability(Candidate& candidate) {
    StableOrbit& orbit = candidate.orbit;
    const Stability& stability = orbit.stability = stability_of(circuit_, orbit);
    if (stability.conserved >= 0) {
        refuse_ramp(circuit_, orbit);
        log_.warnings.push_back("the circuit conserves a charge or flux, so the level of " +
                                circuit_.unknowns()[stability.conserved].name +
                                " depends on the start");
    }
    // A multiplier whose distance from the unit circle is all discretisation error decides nothing.
    const double size = std::abs(stability.slowest);
    if (std::abs(size - 1) <= marginal_distance &&
        std::abs(size - 1) <=
            std::abs(size - std::abs(stability_of(circuit_, orbit.with_derivatives[0]).slowest)) +
                10 * neutral_distance) {
        const std::vector<std::string>& signals = stability.report.slowest_signals;
        const std::string mode = "a mode in " + (signals.empty() ? "a device" : signals[0]) +
                                 " neither grows nor decays";
        if (!orbit.period->driven && std::abs(stability.slowest - 1.0) < marginal_distance)
            throw Diagnosis(Cause::neutral_mode, mode);
        log_.warnings.push_back(mode + ", so a transient may never reach this orbit");
    }
    return stability.report.stable ? Finding{} : unstable(orbit, stability);
}

}  // namespace ngpss
