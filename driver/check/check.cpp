#include "driver/check/check.hpp"

#include <algorithm>

#include "driver/shooting/audit.hpp"
#include "linearize/evaluate.hpp"
#include "linearize/interface/interrupt.hpp"

namespace ngpss {
namespace {

// In a larger circuit, this many columns are spread evenly.
constexpr int most_monodromy_columns = 48;
constexpr int most_jacobian_columns = 400;

// Central differences. A large one meets the map's curvature and a small one its round-off, so
// sizes are tried until one agrees. Where edges are so sharp that no two sizes agree with each
// other, that much of the error is the differences' own.
void compare_column(const Circuit& circuit, PeriodMap& map, const Cycle& cycle, const Vector& start,
                    double period, const std::string& name, CheckReport::Entry& worst) {
    const Monodromy& monodromy = *cycle.monodromy;
    const Vector predicted = monodromy.reduce(monodromy.response(start, period));
    const double unit = std::max(1.0, predicted.lpNorm<Eigen::Infinity>());
    std::vector<Vector> measured;
    CheckReport::Entry best{{}, name, std::numeric_limits<double>::infinity()};
    double doubt = gross_error;
    for (const double size : {1e-6, 1e-7, 1e-5, 1e-8, 1e-9}) {
        const auto above =
            response_by_difference(map, cycle, monodromy.expand(start), period, size);
        const auto below =
            response_by_difference(map, cycle, monodromy.expand(start), period, -size);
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
    Vector row_sizes(x.size());
    Vector term_sizes(x.size());
    multiply(pattern, jacobian.cwiseAbs(), units.data(), row_sizes.data());
    multiply(pattern, jacobian.cwiseAbs(), Vector(x.cwiseAbs()).data(), term_sizes.data());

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
    for (int column = 0; column < x.size(); column += 1 + circuit.size() / most_jacobian_columns) {
        stop_if_interrupted();
        constexpr double share = 1e-6;
        if (!load_at(column, share * units[column], above) ||
            !load_at(column, -share * units[column], below))
            continue;
        Vector miss = (above - below) / (2 * share);
        const Vector sizes = row_sizes + miss.cwiseAbs();
        for (int p = pattern.column_starts[column]; p < pattern.column_starts[column + 1]; ++p)
            miss[pattern.rows[p]] -= jacobian[p] * units[column];
        // Neither round-off nor a kink, where either side's slope is right, is an error.
        const Vector doubt = ((above - 2 * residual + below).cwiseAbs() +
                              2e-15 * (term_sizes + residual.cwiseAbs())) /
                             share;
        for (int row = 0; row < x.size(); ++row)
            if (const double excess = std::abs(miss[row]) - doubt[row];
                excess > worst.error * sizes[row])
                worst = {circuit.unknowns()[row].name, circuit.unknowns()[column].name,
                         excess / sizes[row]};
    }
}

std::vector<LoadPoint> points_of(const Cycle& cycle) {
    return spread_points(cycle.flow->trajectory, 0, cycle.flow->shot.origin_s, 40);
}

}  // namespace

CheckReport check_linearisation(Circuit& circuit, const Cycle& found) {
    PeriodMap map(circuit);
    // A period that was closed linearly keeps the derivatives of where it was before.
    const auto flow = std::make_shared<Flow>();
    if (!map.run(found.flow->shot, found.flow->mesh, found.scale, 2 * found.flow->mesh.step_count(),
                 *flow))
        throw Failure(Status::not_converged, map.trouble());
    const Cycle cycle{
        flow, found.scale,
        std::make_shared<Monodromy>(
            *flow, found.scale,
            found.monodromy->is_dense() ? LinearSolver::dense : LinearSolver::automatic)};
    CheckReport report;
    const Monodromy& monodromy = *cycle.monodromy;
    const Eigen::Index size = monodromy.size();
    for (Eigen::Index k = 0; k < size; k += 1 + size / most_monodromy_columns)
        compare_column(circuit, map, cycle, Vector::Unit(size, k), 0,
                       circuit.unknowns()[monodromy.states()[k]].name, report.monodromy);
    if (!cycle.flow->shot.driven)
        compare_column(circuit, map, cycle, Vector::Zero(size), 1, "T",
                       report.period_derivative.emplace(CheckReport::Entry{}));
    for (const LoadPoint& point : points_of(cycle))
        compare_jacobian(circuit, point, cycle.scale, report.step_jacobian);
    report.passed =
        report.monodromy.error <= exact_derivative &&
        report.period_derivative.value_or(CheckReport::Entry{}).error <= exact_derivative &&
        report.step_jacobian.error <= gross_error;
    return report;
}

std::vector<CheckReport::Device> check_devices(SpiceCircuit& circuit, const Cycle& cycle) {
    std::vector<CheckReport::Device> devices;
    for (const auto& [name, kind, worst, is_corrected] : circuit.check_devices(points_of(cycle))) {
        devices.push_back({name, kind, {}, is_corrected});
        if (worst.error > 0)
            devices.back().worst = {circuit.unknowns()[worst.row].name,
                                    circuit.unknowns()[worst.column].name, worst.error};
    }
    std::ranges::stable_sort(devices, std::greater{},
                             [](const CheckReport::Device& it) { return it.worst.error; });
    return devices;
}

}  // namespace ngpss
