#include "driver/analyses/floquet/floquet.hpp"

#include "driver/pss/accuracy/error_estimator.hpp"
#include "driver/pss/validation/stability.hpp"
#include "support/diagnosis.hpp"

namespace ngpss {
namespace {

// Three decimals of each multiplier,
constexpr double tolerance = 1e-3;
// and this share of the slowest one's distance from the unit circle, which is the settling rate.
constexpr double settling_tolerance = 0.05;
// Every run finds multipliers, asked or not, so they get no mesh that is not cheap.
constexpr int max_halvings = 0;
// Of a product of thousands of steps.
constexpr double round_off = 1e-12;
// Arnoldi's method gives all but the largest multiplier to this share of their size.
constexpr double ritz_error = 1e-4;
// Of a multiplier's distance from 1, beside its mode's from the tangent.
constexpr double distance_weight = 0.01;

// The phase mode points along the orbit. A slow mode may lie nearer to 1 than it does.
Complex phase_multiplier(const MonodromySolver& solver) {
    const Eigenpairs modes = solver.modes();
    const ComplexVector along = solver.phase().tangent().normalized();
    Vector misalignment(modes.values.size());
    for (Eigen::Index k = 0; k < modes.values.size(); ++k) {
        const ComplexVector mode = modes.vectors.col(k).normalized();
        misalignment[k] = (along - mode * mode.dot(along)).norm();
    }
    // Where one fast edge makes every mode point the same way, alignment alone cannot choose.
    Eigen::Index best = 0;
    (misalignment + distance_weight * (modes.values.array() - 1).abs().matrix()).minCoeff(&best);
    return modes.values[best];
}

// Multipliers have no names, so each is paired with the nearest. Arnoldi leaves out those near 0.
Complex nearest(Complex multiplier, const MonodromySolver& solver) {
    const ComplexVector& values = solver.transverse_modes().values;
    Complex best = solver.is_dense() && values.size() > 0 ? values[0] : 0;
    for (const Complex value : values)
        if (std::abs(value - multiplier) < std::abs(best - multiplier))
            best = value;
    return best;
}

double transverse_error(Complex multiplier, const MeshRefiner& meshes, int level,
                        double phase_error) {
    const Complex coarse = nearest(multiplier, *meshes[level - 1].solver);
    const Complex coarser = level > 1 ? nearest(coarse, *meshes[level - 2].solver) : coarse;
    // The phase multiplier's error is known exactly, and a mode that decays passes the same steps.
    const double shared =
        phase_error * std::abs(multiplier) * std::min(1.0, std::abs(multiplier - 1.0));
    return std::max({derivative_error(std::abs(multiplier - coarse), std::abs(coarse - coarser),
                                      meshes.circuit().has_kinks()),
                     shared, round_off});
}

// Of the logarithm, over a disc around the multiplier.
double log_error(Complex multiplier, double error) {
    return error < std::abs(multiplier) ? -std::log1p(-error / std::abs(multiplier)) : HUGE_VAL;
}

// The slow side of the range is the longer one, unless the multiplier may be 0.
double settling_error_s(double size, double error, double period_s) {
    if (size + error >= 1)
        return HUGE_VAL;
    const auto time_s = [&](double at) { return at > 0 ? -period_s / std::log(at) : 0; };
    return std::max(time_s(size + error) - time_s(size), time_s(size) - time_s(size - error));
}

RefinedMultipliers multipliers_at(const MeshRefiner& meshes, int level) {
    const DiscreteOrbit& orbit = meshes[level];
    const double period_s = orbit.period->period_s;
    RefinedMultipliers result{floquet_report(meshes.circuit(), orbit)};
    FloquetReport& report = result.report;
    const auto require = [&](double error, double limit) {
        result.unmet_error = std::max(result.unmet_error, error > limit ? error : 0);
    };

    const double phase_error = std::abs(report.phase_multiplier.value_or(1) - 1.0);
    require(phase_error, tolerance);
    const double slowest = std::abs(report.slowest_multiplier);
    report.slowest_multiplier_error =
        transverse_error(report.slowest_multiplier, meshes, level, phase_error);
    require(report.slowest_multiplier_error,
            std::clamp(settling_tolerance * std::abs(1 - slowest), neutral_distance, tolerance));
    report.settling_time_error_s =
        settling_error_s(slowest, report.slowest_multiplier_error, period_s);

    // Two runs of Arnoldi's method need not list the same lesser multipliers.
    const bool has_all = orbit.solver->is_dense() && meshes[level - 1].solver->is_dense();
    for (const Complex multiplier : report.multipliers) {
        double error = transverse_error(multiplier, meshes, level, phase_error);
        if (multiplier == report.phase_multiplier)
            error = std::max(phase_error, round_off);
        else if (has_all)
            require(error, tolerance);
        else if (std::abs(multiplier) < slowest)
            error = std::max(error, ritz_error * std::abs(multiplier));
        report.multiplier_errors.push_back(error);
        report.exponent_errors_per_s.push_back(log_error(multiplier, error) / period_s);
    }
    return result;
}

}  // namespace

FloquetReport floquet_report(const Circuit& circuit, const DiscreteOrbit& orbit) {
    FloquetReport report = stability_of(circuit, orbit).report;
    if (orbit.solver->phase().has_phase_mode()) {
        report.phase_multiplier = phase_multiplier(*orbit.solver);
        report.multipliers.insert(report.multipliers.begin(), *report.phase_multiplier);
    }
    std::ranges::stable_sort(report.multipliers, std::greater{},
                             [](Complex multiplier) { return std::abs(multiplier); });
    for (const Complex multiplier : report.multipliers)
        report.exponents_per_s.push_back(std::log(multiplier) / orbit.period->period_s);
    return report;
}

double phase_multiplier_error(const DiscreteOrbit& orbit) {
    return std::abs(phase_multiplier(*orbit.solver) - 1.0);
}

RefinedMultipliers refine_multipliers(MeshRefiner& meshes) {
    RefinedMultipliers result = multipliers_at(meshes, 1);
    for (int level = 2; result.unmet_error > 0 && meshes.reach(level, max_halvings); ++level)
        result = multipliers_at(meshes, level);

    FloquetReport& report = result.report;
    const double slowest = std::abs(report.slowest_multiplier);
    if (!report.stable && slowest - report.slowest_multiplier_error > 1)
        throw Diagnosis(Cause::unstable_when_finer, "", slowest);
    report.stable = true;
    return result;
}

}  // namespace ngpss
