#include "driver/pss/accuracy/mesh_refiner.hpp"

#include "driver/pss/accuracy/differences.hpp"
#include "driver/pss/accuracy/error_estimator.hpp"
#include "support/diagnosis.hpp"

namespace ngpss {
namespace {

// The first mesh's tolerance.
constexpr double first_tolerance_in_accuracies = 100;
constexpr double min_first_tolerance = 1e-5;
constexpr double min_damping_tolerance = 1e-9;

// The next mesh is a halving, unless it needs more than this many times the steps.
constexpr double max_growth_by_halving = 1.75;
constexpr double max_growth_by_halving_at_kinks = 2.1;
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

// For the analyses. A step costs about as much as its matrix has entries, and this many more.
constexpr double step_overhead = 30;
constexpr double cheap_work = 5e5;  // About a tenth of a second.
// What a linear update leaves must fall as the steps' own error does, or two meshes could share it.
constexpr double accuracy_per_halving = 1.0 / 16;
// Beyond this, Newton meets the round-off of the device models.
constexpr double min_accuracy = 1e-9;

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
    const double hope = kind.driven && order <= 0 && !kind.has_kinks ? 2 : 1;
    order = order > 0 ? std::clamp(order, min_order, method_order) : method_order;
    const double growth = std::pow(excess / hope, 1 / order);
    if (growth < (kind.has_kinks ? max_growth_by_halving_at_kinks : max_growth_by_halving))
        return std::nullopt;
    return std::max(min_tolerance_factor, std::pow(growth, -method_order) / 2);
}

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

Orbit refine(PeriodMap& map, DiscreteOrbit coarse, const SolverOptions& options,
             std::vector<NewtonIteration>& log) {
    const double accuracy = options.accuracy;
    double best = HUGE_VAL;
    double latest = HUGE_VAL;
    const auto solve = [&](const DiscreteOrbit& from, const Mesh& mesh) {
        NewtonOutcome outcome =
            newton(map, {*from.period, mesh, from.scale}, settings_near_orbit(options));
        log.insert(log.end(), outcome.iterations.begin(), outcome.iterations.end());
        if (!outcome.has_converged())
            throw Diagnosis(Cause::inaccurate, outcome.failure_reason, latest, accuracy);
        return std::move(outcome.orbit);
    };

    const ErrorEstimator estimator{coarse.period->driven, map.circuit().has_kinks()};
    std::vector<MeshPair> pairs;
    bool is_nested = false;
    for (int setbacks = 0;
         setbacks < (estimator.has_kinks ? max_setbacks_at_kinks : max_setbacks);) {
        const DiscreteOrbit fine = solve(coarse, coarse.period->mesh.halved());
        pairs.push_back({coarse.period->step_count(), fine.period->step_count(),
                         fine.period->period_s, differences(map.circuit(), coarse, fine),
                         is_nested});
        const ErrorEstimate estimate = estimator(pairs);
        Orbit orbit{fine, coarse, estimate.errors};
        const double error = error_to_meet(orbit, accuracy);
        const bool has_stalled = error > best / 2;
        if (estimate.is_trusted &&
            (error <= accuracy || is_not_worth_more(orbit, accuracy, has_stalled)))
            return orbit;
        if (estimate.is_trusted || error > accuracy) {
            // A fast ringing shows more of itself on each mesh until one resolves it.
            setbacks += has_stalled && 4 * fine.period->step_count() >= affordable_steps ? 1 : 0;
            best = std::min(best, latest = error);
        }
        const auto factor = tolerance_factor(estimator, estimate.order, error / accuracy);
        is_nested = !factor;
        coarse = factor ? solve(fine, coarse.period->mesh.afresh(*factor)) : fine;
    }
    throw Diagnosis(Cause::inaccurate, "finer meshes do not reduce it", latest, accuracy);
}

bool MeshRefiner::reach(int level, int max_halvings) {
    while (finest() < level && !has_failed_) {
        const DiscreteOrbit& last = levels_.back();
        const Mesh mesh = last.period->mesh.halved();
        if (finest() > max_halvings &&
            mesh.step_count() * (circuit_.entry_count() + step_overhead) > cheap_work)
            return false;
        NewtonSettings settings = settings_near_orbit(options_);
        settings.options.accuracy =
            std::max(options_.accuracy * std::pow(accuracy_per_halving, finest()),
                     std::min(options_.accuracy, min_accuracy));
        PeriodMap map(circuit_, options_.memory_bytes);
        NewtonOutcome outcome = newton(map, {*last.period, mesh, last.scale}, settings);
        has_failed_ = !outcome.has_converged();
        if (!has_failed_)
            levels_.push_back(std::move(outcome.orbit));
    }
    return finest() >= level;
}

}  // namespace ngpss
