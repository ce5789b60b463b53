#include "driver/analyses/check/check.hpp"

#include <algorithm>

#include "driver/pss/validation/jacobian_audit.hpp"
#include "linearize/step/evaluate.hpp"
#include "support/interrupt.hpp"

namespace ngpss {
namespace {

// In a larger circuit, this many columns are spread evenly.
constexpr int max_monodromy_columns = 48;
constexpr int max_jacobian_columns = 400;
constexpr int checked_points = 40;
// Central differences, scaled. A large one meets the map's curvature and a small one its round-off.
constexpr std::array difference_sizes{1e-6, 1e-7, 1e-5, 1e-8, 1e-9};
constexpr double jacobian_difference = 1e-6;
constexpr double round_off = 2e-15;

// Sizes are tried until one agrees. Where edges are so sharp that no two sizes agree with each
// other, that much of the error is the differences' own.
void compare_column(const Circuit& circuit, PeriodMap& map, const DiscreteOrbit& orbit,
                    const Vector& start, double period, const std::string& name,
                    CheckReport::Entry& worst) {
    const Monodromy& monodromy = orbit.monodromy();
    const Vector predicted = monodromy.reduce(orbit.solver->response(start, period));
    const double unit = std::max(1.0, predicted.lpNorm<Eigen::Infinity>());
    std::vector<Vector> measured;
    CheckReport::Entry best{{}, name, std::numeric_limits<double>::infinity()};
    double doubt = gross_error;
    for (const double size : difference_sizes) {
        const auto above = response_by_difference(map, orbit, start, period, size);
        const auto below = response_by_difference(map, orbit, start, period, -size);
        if (!above || !below)
            continue;
        const Vector column = monodromy.reduce((*above + *below) / 2);
        for (const Vector& other : measured)
            doubt = std::min(doubt, (column - other).lpNorm<Eigen::Infinity>() / unit);
        measured.push_back(column);
        int row = 0;
        if (const double error = (column - predicted).cwiseAbs().maxCoeff(&row) / unit;
            error < best.error)
            best = {circuit.unknowns()[monodromy.states()[row]].name, name, error};
        if (best.error < exact_derivative / 10)
            break;
    }
    if (measured.empty())
        throw Failure(Status::not_converged,
                      "the period map has no derivative to compare with: the smallest change of " +
                          name + " changes its steps");
    if (best.error > exact_derivative && measured.size() > 1)
        best.error -= doubt;
    if (best.error > worst.error)
        worst = best;
}

void compare_jacobian(Circuit& circuit, const LoadPoint& point, const Scale& scale,
                      CheckReport::Entry& worst) {
    Vector residual;
    Vector jacobian;
    if (!load_settled(circuit, point, residual, jacobian))
        return;
    const Pattern& pattern = circuit.pattern();
    const Vector& units = scale.values();
    Vector x = vector_of(point.x);
    const Vector row_sizes = multiply(pattern, jacobian.cwiseAbs(), units);
    const Vector term_sizes = multiply(pattern, jacobian.cwiseAbs(), x.cwiseAbs());

    Vector above;
    Vector below;
    Vector unused;
    const auto load_at = [&](int column, double change, Vector& result) {
        x[column] = point.x[column] + change;
        const bool loaded =
            load_settled(circuit, {span_of(x), point.time_s, point.alpha}, result, unused);
        x[column] = point.x[column];
        return loaded;
    };
    for (int column = 0; column < x.size(); column += 1 + circuit.size() / max_jacobian_columns) {
        stop_if_interrupted();
        if (!load_at(column, jacobian_difference * units[column], above) ||
            !load_at(column, -jacobian_difference * units[column], below))
            continue;
        Vector miss = (above - below) / (2 * jacobian_difference);
        const Vector sizes = row_sizes + miss.cwiseAbs();
        for (int p = pattern.column_starts[column]; p < pattern.column_starts[column + 1]; ++p)
            miss[pattern.rows[p]] -= jacobian[p] * units[column];
        // Neither round-off nor a kink, where either side's slope is right, is an error.
        const Vector doubt = ((above - 2 * residual + below).cwiseAbs() +
                              round_off * (term_sizes + residual.cwiseAbs())) /
                             jacobian_difference;
        for (int row = 0; row < x.size(); ++row)
            if (const double excess = std::abs(miss[row]) - doubt[row];
                excess > worst.error * sizes[row])
                worst = {circuit.unknowns()[row].name, circuit.unknowns()[column].name,
                         excess / sizes[row]};
    }
}

}  // namespace

std::vector<LoadPoint> check_points(const DiscreteOrbit& orbit) {
    return spread_points(orbit.period->trajectory, 0, orbit.period->origin_s, checked_points);
}

CheckReport check_linearisation(Circuit& circuit, const DiscreteOrbit& found) {
    PeriodMap map(circuit);
    map.step_limit = std::max(map.step_limit, 2 * found.period->step_count());
    // A period that was closed linearly keeps the derivatives of where it was before.
    const auto period =
        map.run(*found.period, found.period->mesh, found.scale, {}, 2 * found.period->step_count());
    if (!period)
        throw Failure(Status::not_converged, map.failure_reason());
    const DiscreteOrbit orbit(
        circuit, period, found.solver->is_dense() ? LinearSolver::dense : LinearSolver::automatic);
    CheckReport report;
    const Monodromy& monodromy = orbit.monodromy();
    const Eigen::Index size = monodromy.size();
    for (Eigen::Index k = 0; k < size; k += 1 + size / max_monodromy_columns)
        compare_column(circuit, map, orbit, Vector::Unit(size, k), 0,
                       circuit.unknowns()[monodromy.states()[k]].name, report.monodromy);
    if (!orbit.period->driven)
        compare_column(circuit, map, orbit, Vector::Zero(size), 1, "T",
                       report.period_derivative.emplace(CheckReport::Entry{}));
    for (const LoadPoint& point : check_points(orbit))
        compare_jacobian(circuit, point, orbit.scale, report.step_jacobian);
    report.passed =
        report.monodromy.error <= exact_derivative &&
        report.period_derivative.value_or(CheckReport::Entry{}).error <= exact_derivative &&
        report.step_jacobian.error <= gross_error;
    return report;
}

}  // namespace ngpss
