#include "driver/pss/accuracy/mesh_refiner.hpp"

#include "driver/pss/accuracy/differences.hpp"
#include "driver/pss/accuracy/error_estimator.hpp"
#include "support/diagnosis.hpp"
#include "support/progress.hpp"

namespace ngpss {
namespace {

// The first mesh's tolerance.
constexpr double first_tolerance_in_accuracies = 100;
constexpr double min_first_tolerance = 1e-5;
constexpr double min_damping_tolerance = 1e-9;

// The next mesh is a halving, unless it needs more than this many times the steps.
constexpr double max_growth_by_halving = 1.75;
constexpr double max_growth_by_halving_at_kinks = 2.1;
// Where a model has a corner, a halved step errs by more than its share, and is split again.
// A stiff node's errors fall by only about 8 at a halving, so the slack doubles with each.
constexpr double local_slack = 4;
// A new mesh aims this far below the accuracy. To miss it costs a whole further halving.
constexpr double aim_margin = 2;
constexpr double dear_aim_margin = 3;
constexpr double min_order = 3;
constexpr double method_order = 4;
constexpr double min_tolerance_factor = 1e-4;

// The current of a source may jump where a model's capacitance does, and its extremes then converge
// too slowly to wait for. They are refined only while this many steps promise to be enough.
constexpr double affordable_steps = 4000;
// The extremes of a voltage that jumps converge slowly and unevenly too.
constexpr double tolerable_at_jumps = 1e-4;
// Meshes that do not halve the error. With kinks, one unlucky mesh spoils three estimates.
constexpr int max_setbacks = 3;
constexpr int max_setbacks_at_kinks = 5;
constexpr int max_fresh_starts = 2;
constexpr double tolerance_per_halving = 1.0 / 16;
// Two meshes at a floor of round-off differ by up to this many times their noise.
constexpr double floor_margin = 4;
// A mesh that needs this many times the steps that its tolerance suggests, and these, has run away.
constexpr double max_overshoot = 4;
constexpr int spare_steps = 2000;

// A step costs about as much as its matrix has entries, and this many more.
constexpr double step_overhead = 30;
constexpr double cheap_work = 5e5;  // About a quarter of a second.
// A first mesh of this much makes a run of about a second.
constexpr double dear_work = 1.5e5;
// What an error that falls slowly is worth, if the accuracy is only an aim and one more
// halving will not meet it.
constexpr double worthwhile_work = 4 * cheap_work;

// A mesh that is not cheap borrows the derivatives of the last pair that has them, if their slowest
// modes agree.
constexpr double max_distance_error = 0.5;
constexpr int max_borrowing_iterations = 4;

// For the analyses:
// What a linear update leaves must fall as the steps' own error does, or two meshes could share it.
constexpr double accuracy_per_halving = 1.0 / 16;
// Beyond this, Newton meets the round-off of the device models.
constexpr double min_accuracy = 1e-9;

double work_of(const Circuit& circuit, double steps) {
    return steps * (circuit.entry_count() + step_overhead);
}

bool has_derivatives(const DiscreteOrbit& orbit) {
    return orbit.linearised == orbit.period;
}

// What the next mesh has to bring down to `accuracy`.
double error_to_meet(const Orbit& orbit, double accuracy) {
    const double currents = orbit.period->driven ? orbit.errors.source_currents : 0;
    const double steps = orbit.period->step_count() * std::sqrt(currents / accuracy);
    return std::max(orbit.errors.overall, steps < affordable_steps ? currents : 0);
}

bool is_not_worth_more(const Orbit& orbit, double accuracy, bool has_stalled) {
    const OrbitErrors& errors = orbit.errors;
    if (errors.overall <= accuracy)
        return has_stalled;
    return errors.smooth_error_fraction * errors.overall <= accuracy &&
           errors.waveforms <= tolerable_at_jumps &&
           (has_stalled || orbit.period->step_count() > 4 * affordable_steps);
}

// If the estimate is `excess` times too large: the factor on the coarse mesh's tolerance for a new
// mesh, or nothing if the fine one is best halved again.
std::optional<double> tolerance_factor(const ErrorEstimator& kind, double order, double excess) {
    // The next pair will show an order, and so earn a Richardson factor.
    const double likely_factor = kind.is_dear ? 4 : kind.driven ? 2 : 1;
    const double hope = order > 0 || kind.has_kinks ? 1 : likely_factor;
    order = order > 0 ? std::clamp(order, min_order, method_order) : method_order;
    const double growth = std::pow(excess / hope, 1 / order);
    if (growth < (kind.has_kinks ? max_growth_by_halving_at_kinks : max_growth_by_halving))
        return std::nullopt;
    const double margin = kind.is_dear ? dear_aim_margin : aim_margin;
    return std::max(min_tolerance_factor, std::pow(growth, -method_order) / margin);
}

class Refinement {
public:
    Refinement(PeriodMap& map, const DiscreteOrbit& first, const SolverOptions& options,
               RefinementLog& log)
        : map_(map),
          options_(options),
          log_(log),
          is_dear_(is_dear(map.circuit(), first.period->step_count())),
          estimator_{first.period->driven, map.circuit().has_kinks(), is_dear_},
          coarse_(first) {
        log_.best = {first, first, {1, 1, 1}};
    }

    // Nothing if another pair is wanted. Otherwise why not, which is empty if the last one serves.
    std::optional<std::string> add_pair() {
        Mesh halved = coarse_.period->mesh.halved();
        slack_ = is_nested_ ? 2 * slack_ : local_slack;
        if (is_dear_ && !estimator_.has_kinks)
            halved.slack = std::min(halved.slack, slack_);
        const NewtonOutcome solved = solve(coarse_, halved, 2);
        if (!solved.has_converged())
            return starts_afresh() ? std::nullopt : std::optional(solved.failure_reason);
        const DiscreteOrbit& fine = solved.orbit;
        pairs_.push_back({coarse_.period->step_count(), fine.period->step_count(),
                          fine.period->period_s, differences(map_.circuit(), coarse_, fine),
                          is_nested_, fine.periodicity_defect});
        const ErrorEstimate estimate = estimator_(pairs_);
        Orbit orbit{fine, coarse_, estimate.errors};
        if (has_derivatives(fine) && has_derivatives(coarse_))
            with_derivatives_ = orbit.with_derivatives;
        orbit.with_derivatives = with_derivatives_;
        report(options_, "the error is {:.1e} on {} steps, most in {}, and {:g} is wanted",
               orbit.errors.overall, fine.period->step_count(), name_of(orbit.errors),
               options_.accuracy);
        if (auto reason = judge(orbit, estimate))
            return reason;

        // An error that has grown says nothing of how much finer the mesh must be.
        const double excess =
            std::min(error_to_meet(orbit, options_.accuracy), least_error_) / options_.accuracy;
        const auto factor = tolerance_factor(estimator_, estimate.order, excess);
        is_nested_ = !factor;
        const NewtonOutcome next = factor ? solve(fine, coarse_.period->mesh.afresh(*factor),
                                                  std::pow(*factor, -1 / method_order))
                                          : solved;
        // A new mesh that fails may have been chasing round-off, which a halving does not.
        is_nested_ = is_nested_ || !next.has_converged();
        coarse_ = next.has_converged() ? next.orbit : fine;
        return std::nullopt;
    }

    Orbit settle(const std::string& shortfall) {
        Orbit orbit = std::exchange(log_.best, std::nullopt).value();
        const double error = orbit.errors.overall;
        if (error <= options_.accuracy && is_best_trusted_)
            return orbit;
        if (!shortfall.empty() && !is_tolerable(orbit))
            throw Diagnosis(Cause::inaccurate, shortfall, pairs_.empty() ? HUGE_VAL : error,
                            options_.accuracy);
        orbit.shortfall = shortfall;
        return orbit;
    }

private:
    // The mesh should have about `growth` times the steps of the coarse one.
    NewtonOutcome solve(const DiscreteOrbit& from, const Mesh& mesh, double growth) {
        NewtonSettings settings = settings_after(from, options_);
        settings.is_thrifty = settings.may_update_linearly && is_dear_;
        const double steps = growth * coarse_.period->step_count();
        settings.max_steps = spare_steps + static_cast<int>(max_overshoot * steps);
        const auto run = [&](const NewtonSettings& with) {
            NewtonOutcome outcome = newton(map_, {*from.period, mesh, from.scale}, with);
            std::ranges::copy(outcome.iterations, std::back_inserter(log_.newton));
            return outcome;
        };
        if (settings.may_update_linearly && work_of(map_.circuit(), steps) > cheap_work &&
            may_borrow_derivatives()) {
            NewtonSettings borrowing = settings;
            borrowing.lender = &with_derivatives_[1];
            borrowing.options.max_iterations = max_borrowing_iterations;
            if (NewtonOutcome outcome = run(borrowing); outcome.has_converged())
                return outcome;
            has_failed_to_borrow_ = true;
        }
        return run(settings);
    }

    // A correction is as good as each multiplier's distance from 1 is known.
    [[nodiscard]] bool may_borrow_derivatives() const {
        if (!with_derivatives_[1].period || has_failed_to_borrow_ || options_.segments > 1)
            return false;
        const auto distance = [&](int level) {
            const ComplexVector& values =
                with_derivatives_[level].solver->transverse_modes().values;
            return values.size() > 0 ? std::min(1.0, (values.array() - 1).abs().minCoeff()) : 1;
        };
        return std::abs(distance(0) - distance(1)) < max_distance_error * distance(1);
    }

    // A rough mesh's short steps may lie beside an edge of the true orbit, and so do their halves.
    bool starts_afresh() {
        if (is_tolerable(log_.best.value()) || fresh_starts_++ == max_fresh_starts)
            return false;
        const NewtonOutcome next =
            solve(coarse_, coarse_.period->mesh.afresh(tolerance_per_halving), 2);
        if (next.has_converged())
            coarse_ = next.orbit;
        is_nested_ = false;
        return next.has_converged();
    }

    [[nodiscard]] const std::string& name_of(const OrbitErrors& errors) const {
        return map_.circuit().unknowns()[errors.worst].name;
    }

    [[nodiscard]] bool is_tolerable(const Orbit& orbit) const {
        return !is_binding(options_) && is_best_trusted_ && orbit.errors.overall <= tolerable_error;
    }

    std::optional<std::string> judge(const Orbit& orbit, const ErrorEstimate& estimate) {
        const double accuracy = options_.accuracy;
        const double error = error_to_meet(orbit, accuracy);
        const int steps = orbit.period->step_count();
        const bool has_stalled = error > least_error_ / 2;
        const bool serves = estimate.is_trusted &&
                            (error <= accuracy || is_not_worth_more(orbit, accuracy, has_stalled));
        // The latest stands even if it is worse, since the earlier one may have been chance.
        if (serves || estimate.is_trusted || !is_best_trusted_) {
            log_.best = orbit;
            is_best_trusted_ = estimate.is_trusted;
        }
        if (serves)
            return "";
        if (estimate.is_trusted || error > accuracy) {
            // A fast ringing shows more of itself on each mesh until one resolves it.
            setbacks_ += has_stalled && 4 * steps >= affordable_steps ? 1 : 0;
            least_error_ = std::min(least_error_, error);
        }
        if (estimate.is_trusted && orbit.is_at_round_off &&
            orbit.errors.waveforms < floor_margin * orbit.periodicity_defect)
            return "round-off sets a floor";
        if (setbacks_ >= (estimator_.has_kinks ? max_setbacks_at_kinks : max_setbacks))
            return "finer meshes do not reduce it in " + name_of(orbit.errors);
        const double order = std::clamp(estimate.order, 1.0, method_order);
        const double steps_needed = steps * std::max(2.0, std::pow(error / accuracy, 1 / order));
        if (estimate.is_trusted && is_tolerable(orbit) && pairs_.size() > 1 && order < min_order &&
            steps_needed > 2 * steps && work_of(map_.circuit(), steps_needed) > worthwhile_work)
            return "finer meshes reduce it only slowly in " + name_of(orbit.errors);
        return std::nullopt;
    }

    PeriodMap& map_;
    const SolverOptions& options_;
    RefinementLog& log_;
    bool is_dear_;
    ErrorEstimator estimator_;
    DiscreteOrbit coarse_;
    std::array<DiscreteOrbit, 2> with_derivatives_;
    bool has_failed_to_borrow_ = false;
    std::vector<MeshPair> pairs_;
    bool is_nested_ = false;
    double slack_ = local_slack;
    bool is_best_trusted_ = false;
    double least_error_ = HUGE_VAL;
    int setbacks_ = 0;
    int fresh_starts_ = 0;
};

}  // namespace

Mesh first_mesh(double accuracy, double slowest_rate, int cycles) {
    const double rough =
        std::clamp(first_tolerance_in_accuracies * accuracy, min_first_tolerance, rough_tolerance);
    return {{},
            std::min(rough, std::max(slowest_rate, min_damping_tolerance)),
            Mesh{}.longest_step / cycles};
}

NewtonSettings settings_near_orbit(const SolverOptions& options, bool has_foreign_mesh) {
    return {options, !options.residual_limit, has_foreign_mesh && !options.residual_limit};
}

// A linear update would close the period over its noise, and so hide a floor that is still there.
NewtonSettings settings_after(const DiscreteOrbit& coarser, const SolverOptions& options) {
    return coarser.is_at_round_off
               ? NewtonSettings{.options = options, .round_off = coarser.periodicity_defect}
               : settings_near_orbit(options);
}

bool is_dear(const Circuit& circuit, int steps) {
    return work_of(circuit, steps) > dear_work;
}

NewtonSettings settings_for_first_mesh(const SolverOptions& options, bool dear) {
    if (!dear || options.residual_limit)
        return {options};
    NewtonSettings settings = settings_near_orbit(options);
    settings.is_thrifty = true;
    return settings;
}

Orbit refine(PeriodMap& map, const DiscreteOrbit& first, const SolverOptions& options,
             RefinementLog& log) {
    Refinement refinement(map, first, options, log);
    std::optional<std::string> shortfall;
    while (!shortfall)
        shortfall = refinement.add_pair();
    return refinement.settle(*shortfall);
}

bool MeshRefiner::reach(int level, int max_halvings) {
    while (finest() < level && !has_failed_) {
        const DiscreteOrbit& last = levels_.back();
        const Mesh mesh = last.period->mesh.halved();
        if (finest() > max_halvings && work_of(circuit_, mesh.step_count()) > cheap_work)
            return false;
        NewtonSettings settings = settings_after(last, options_);
        settings.options.accuracy =
            std::max(options_.accuracy * std::pow(accuracy_per_halving, finest()),
                     std::min(options_.accuracy, min_accuracy));
        PeriodMap map(circuit_);
        map.step_limit = std::max(map.step_limit, 2 * mesh.step_count());
        NewtonOutcome outcome = newton(map, {*last.period, mesh, last.scale}, settings);
        has_failed_ = !outcome.has_converged();
        if (!has_failed_)
            levels_.push_back(std::move(outcome.orbit));
    }
    return finest() >= level;
}

}  // namespace ngpss
