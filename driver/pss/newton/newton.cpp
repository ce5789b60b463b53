#include "driver/pss/newton/newton.hpp"

#include "driver/pss/newton/linear_update.hpp"
#include "driver/pss/newton/trust_region.hpp"
#include "support/progress.hpp"

namespace ngpss {
namespace {

// Convergence. The shares are of the accuracy, which counts as no rougher than the first value.
constexpr double roughest_accuracy = 1e-4;
constexpr double default_residual_limit = 1e-10;
constexpr double near_residual_share = 1e-2;  // The limit, if the guess is a known orbit's.
constexpr double driven_correction_share = 0.1;
constexpr double period_correction_share = 0.03;

// Round-off has set a floor once so many small corrections in a row have not halved the best one.
constexpr int iterations_at_floor = 4;

// Giving up: iterations without a smaller correction or a change of amplitude, and trials of a
// step.
constexpr int patience = 12;
constexpr int max_trials = 6;
// Far from the orbit of a dear period, the transient is the better bet.
constexpr int dear_patience = 3;
constexpr int max_dear_trials = 3;
constexpr double far_residual = 0.1;
// An oscillation has collapsed below these shares of its scale, or of its first swing.
constexpr double min_scaled_swing = 1e-4;
constexpr double min_kept_swing = 1e-3;

// Linear updates. The derivatives do not see a kink move, which leaves a few percent of the
// correction, so there the residual must be within these multiples of the accuracy or tolerance.
constexpr int max_moved_updates = 3;
constexpr double accuracies_at_kinks = 10;
constexpr double tolerances_at_kinks = 300;
constexpr double mesh_error_in_tolerances = 30;

// A mesh is made afresh beyond these, or once splitting has doubled it while the residual is large.
constexpr double max_step_on_mesh = 0.3;
constexpr double max_residual_on_mesh = 0.1;
constexpr double max_residual_on_foreign_mesh = 5e-3;
constexpr double max_residual_on_cluttered_mesh = 1e-4;
// A trial that needs more steps than these, beside a fresh mesh's, has gone astray.
constexpr int spare_trial_steps = 1000;
constexpr int max_trial_growth = 20;
// After a longer step, two residuals say nothing about round-off.
constexpr double max_comparable_step = 1e-3;
// A segment that begins on an edge cannot be moved further than this along a straight line.
constexpr double max_straight_step = 0.03;

// The stages need only outdo the residual that is wanted, or that a step can reach.
constexpr double round_off = 1e-13;
constexpr double stage_share_of_limit = 0.03;
constexpr double stage_share_of_reach = 1e-3;
// Before a linear update, what they leave must not pass for a step's own error either.
constexpr double fresh_stage_tolerances = 0.3;
constexpr double replayed_stage_tolerances = 10;
// In a dear period what they leave falls with the mesh's tolerance, and so shows in its error.
constexpr double thrifty_stage_tolerances = 0.1;
constexpr double thrifty_staleness = 1e-2;

// The present iterate of one call, and what the earlier ones have shown.
class Iterate {
public:
    Iterate(PeriodMap& map, const NewtonSettings& settings, bool driven)
        : map_(map),
          settings_(settings),
          options_(settings.options),
          accuracy_(std::min(options_.accuracy, roughest_accuracy)),
          region_(map.circuit().unknowns(), driven, !stops_at_unstable_orbits(options_)) {}

    bool integrate(const NewtonStart& start) {
        // An oscillator's guess is never as good as a new mesh.
        const bool is_rough =
            !start.guess.driven && start.mesh.spans.empty() && !options_.residual_limit;
        period_ =
            map_.run(start.guess, start.mesh, start.scale,
                     stage_tolerance(is_rough ? 1 : 0, start.mesh), settings_.max_steps, record());
        return period_ != nullptr;
    }
    bool integrate_again() { return integrate({*period_, period_->mesh, orbit_.scale}); }

    void linearise() {
        orbit_ = settings_.lender != nullptr
                     ? DiscreteOrbit(map_.circuit(), period_, *settings_.lender)
                     : DiscreteOrbit(map_.circuit(), period_, options_.linear_solver);
        residual_ = residual_norm(orbit_, *period_);
        newton_.reset();
        if (iterations_.empty())
            fresh_steps_ = period_->step_count();
        report(options_, "Newton iteration {} on {} steps: residual {:.1e} at {:.10g} Hz",
               iterations_.size(), period_->step_count(), residual_, 1 / period_->period_s);
        iterations_.push_back({residual_, 1 / period_->period_s, period_->step_count()});
        starts_.push_back(period_->starts.front().x);
    }

    // Every equilibrium solves an oscillator's equations too, for any T.
    bool has_collapsed() {
        if (!orbit_.solver->phase().has_phase_mode())
            return false;
        const std::vector<int>& states = orbit_.monodromy().states();
        const Vector swings = orbit_.range.swing().cwiseProduct(orbit_.scale.weights())(states);
        int widest = 0;
        if (states.empty() || swings.maxCoeff(&widest) < min_scaled_swing)
            return true;
        if (leading_state_ < 0) {
            leading_state_ = states[widest];
            first_swing_ = swing();
        }
        return swing() < min_kept_swing * first_swing_;
    }

    // A slow mode leaves a tiny residual far from the orbit, so the correction must be small too.
    bool has_converged() {
        const bool at_round_off = !options_.residual_limit && residual_ > previous_residual_ / 2;
        return (residual_ <= residual_limit() || at_round_off) && residual_ <= accuracy_ &&
               switches_match() &&
               correction().size <= (period_->driven ? driven_correction_share : 1) * accuracy_ &&
               std::abs(correction().relative_period) <= period_correction_share * accuracy_;
    }

    LinearUpdate::End try_linear_update() {
        const double tolerance = period_->mesh.tolerance;
        const bool is_near =
            !map_.circuit().has_kinks() ||
            residual_ <= std::max(accuracies_at_kinks * accuracy_, tolerances_at_kinks * tolerance);
        if (!settings_.may_update_linearly || !is_near || moved_updates_ == max_moved_updates ||
            !switches_match())
            return LinearUpdate::End::too_far;
        // The residual is about the coarser mesh's error. This one's own goes with its tolerance.
        const double mesh_error = settings_.has_foreign_mesh
                                      ? 0
                                      : std::min(residual_, mesh_error_in_tolerances * tolerance);
        const LinearUpdate update =
            update_linearly(*period_, orbit_, accuracy_, std::max(accuracy_, mesh_error));
        orbit_.periodicity_defect = update.periodicity_defect;
        moved_updates_ += update.end == LinearUpdate::End::moved ? 1 : 0;
        return update.end;
    }

    const Correction& correction() {
        return newton_ ? *newton_ : newton_.emplace(correction_for(orbit_, *period_));
    }

    bool has_stalled() {
        ++since_best_;
        if (correction().size < best_correction_ / 2 ||
            std::abs(swing() - swing_at_best_) > swing() / 4) {
            best_correction_ = correction().size;
            swing_at_best_ = swing();
            since_best_ = 0;
        }
        return since_best_ > (is_far_and_dear() ? dear_patience : patience);
    }

    // The orbit is then as good as the largest of those corrections.
    bool has_met_floor() {
        const double size = std::max(correction().size, waveform_allowance(period_->driven) *
                                                            std::abs(correction().relative_period));
        const bool is_noise = size <= tolerable_error / 2 && switches_match();
        if (!is_noise || since_best_ == 0)
            noise_.clear();
        if (is_noise)
            noise_.push_back(size);
        const int iterations = size <= settings_.round_off ? 1 : iterations_at_floor;
        if (options_.residual_limit || std::ssize(noise_) <= iterations)
            return false;
        orbit_.periodicity_defect = std::max(std::ranges::max(noise_), settings_.round_off);
        return orbit_.is_at_round_off = true;
    }

    bool take_step() {
        // Where an edge moves across a step the map has a kink, and whole steps may straddle it for
        // ever.
        const bool may_circle =
            since_best_ >= 2 && since_best_ % 2 == 0 && residual_ > previous_residual_ / 2;
        for (int trial = 0; trial < (is_far_and_dear() ? max_dear_trials : max_trials); ++trial) {
            const auto step = region_.propose(orbit_, correction(), may_circle ? 0.5 : 1);
            if (!step)
                break;
            if (try_step(*step)) {
                region_.widen();
                return true;
            }
            region_.narrow(*step);
        }
        return false;
    }

    [[nodiscard]] double residual() const { return residual_; }

    NewtonOutcome converged() {
        for (std::size_t k = 0; k < starts_.size(); ++k)
            iterations_[k].state_error = orbit_.monodromy().norm(starts_[k] - period_->starts[0].x);
        return {NewtonOutcome::End::converged, orbit_, iterations_, {}};
    }
    NewtonOutcome failed(std::string reason, NewtonOutcome::End end = NewtonOutcome::End::failed) {
        return {end, {}, iterations_, std::move(reason)};
    }

private:
    [[nodiscard]] bool is_far_and_dear() const {
        return settings_.is_thrifty && residual_ > far_residual;
    }

    [[nodiscard]] Record record() const {
        return settings_.lender != nullptr ? Record::only_values : Record::derivatives;
    }

    [[nodiscard]] double swing() const {
        return leading_state_ < 0 ? 0 : orbit_.range.swing()[leading_state_];
    }

    [[nodiscard]] double residual_limit() const {
        const double share = settings_.may_update_linearly ? near_residual_share : 0;
        return options_.residual_limit.value_or(
            std::max(default_residual_limit, share * accuracy_));
    }

    [[nodiscard]] bool switches_match() const {
        const std::size_t count = period_->starts.size();
        for (std::size_t k = 0; k < count; ++k)
            if (period_->segments[k].end.switches != period_->starts[(k + 1) % count].switches)
                return false;
        return true;
    }

    [[nodiscard]] StageTolerance stage_tolerance(double step, const Mesh& mesh) const {
        if (settings_.is_thrifty && !map_.integrator().has_met_jump()) {
            const double aim = std::max(round_off, thrifty_stage_tolerances * mesh.tolerance);
            return {aim, std::max(10 * aim, default_residual_limit), mild_curvature,
                    thrifty_staleness};
        }
        // At a jump the curvature has no bound.
        if (settings_.may_update_linearly && !map_.integrator().has_met_jump()) {
            const double share =
                mesh.spans.empty() ? fresh_stage_tolerances : replayed_stage_tolerances;
            const double aim = std::clamp(share * mesh.tolerance, round_off, residual_limit());
            return {aim, std::max(10 * aim, default_residual_limit), mild_curvature,
                    fresh_jacobian};
        }
        const double limit = options_.residual_limit.value_or(default_residual_limit);
        return {std::max({round_off, stage_share_of_limit * limit,
                          stage_share_of_reach * std::min(step * step, mesh.tolerance)})};
    }

    [[nodiscard]] Mesh mesh_for(const TrialStep& step) const {
        const bool is_foreign = settings_.has_foreign_mesh && iterations_.size() == 1;
        const bool is_cluttered = period_->step_count() > 2 * fresh_steps_;
        const double max_residual = is_cluttered ? max_residual_on_cluttered_mesh
                                    : is_foreign ? max_residual_on_foreign_mesh
                                                 : max_residual_on_mesh;
        return step.step_norm > max_step_on_mesh || residual_ > max_residual
                   ? period_->mesh.afresh()
                   : period_->mesh;
    }

    bool try_step(const TrialStep& step) {
        const Mesh mesh = mesh_for(step);
        const auto helps = [&](const ShootingGuess& guess) {
            const auto trial =
                map_.run(guess, mesh, orbit_.scale,
                         stage_tolerance(std::min(residual_, step.step_norm), mesh),
                         spare_trial_steps + max_trial_growth * fresh_steps_, record());
            if (trial && TrustRegion::accepts(orbit_, step, *trial))
                period_ = trial;
            return period_ == trial;
        };
        // After a long step, each segment first begins where the one before it ends. Only an
        // unstable orbit needs its segments' own starts.
        const ShootingGuess guess = corrected(*period_, step.correction, step.damping);
        const bool is_long = guess.starts.size() > 1 && step.step_norm > max_straight_step;
        if (!(is_long && helps(guess.in_one_go(guess.starts.size()))) && !helps(guess))
            return false;
        if (mesh.spans.empty())
            fresh_steps_ = period_->step_count();
        const bool is_comparable = !period_->mesh_is_new && step.step_norm <= max_comparable_step;
        previous_residual_ = is_comparable ? residual_ : HUGE_VAL;
        return true;
    }

    PeriodMap& map_;
    const NewtonSettings& settings_;
    const SolverOptions& options_;
    double accuracy_;
    TrustRegion region_;

    std::shared_ptr<IntegratedPeriod> period_;
    DiscreteOrbit orbit_;
    double residual_ = 0;
    std::optional<Correction> newton_;

    std::vector<NewtonIteration> iterations_;
    std::vector<Vector> starts_;
    double previous_residual_ = HUGE_VAL;
    int fresh_steps_ = 0;
    int moved_updates_ = 0;
    int leading_state_ = -1;  // The one that oscillated most at first.
    double first_swing_ = 0;
    double best_correction_ = HUGE_VAL;
    double swing_at_best_ = 0;
    int since_best_ = 0;
    std::vector<double> noise_;
};

}  // namespace

NewtonOutcome newton(PeriodMap& map, const NewtonStart& start, const NewtonSettings& settings) {
    map.ends_abreast = settings.is_thrifty;
    Iterate iterate(map, settings, start.guess.driven);
    if (!iterate.integrate(start))
        return iterate.failed(map.failure_reason());
    for (int count = 0;; ++count) {
        iterate.linearise();
        if (iterate.has_collapsed())
            return iterate.failed("the oscillation dies away", NewtonOutcome::End::collapsed);
        if (iterate.has_converged())
            return iterate.converged();

        const LinearUpdate::End update = iterate.try_linear_update();
        if (update == LinearUpdate::End::closed)
            return iterate.converged();
        if (update == LinearUpdate::End::moved) {
            if (!iterate.integrate_again())
                return iterate.failed(map.failure_reason());
            continue;
        }

        if (!std::isfinite(iterate.correction().size))
            return iterate.failed(
                "Newton's step is not finite. A chaotic parasitic ringing does that; damping it "
                "helps");
        if (count >= settings.options.max_iterations || iterate.has_stalled())
            return iterate.failed(
                fmt::format("the residual is still {:.1e} after {} Newton iteration{}",
                            iterate.residual(), count, count == 1 ? "" : "s"));
        if (iterate.has_met_floor())
            return iterate.converged();
        if (!iterate.take_step())
            return iterate.failed(
                fmt::format("no Newton step reduces the residual of {:.1e}", iterate.residual()));
    }
}

}  // namespace ngpss
