#include "driver/shooting/audit.hpp"

namespace ngpss {

std::vector<LoadPoint> spread_points(const Trajectory& samples, int first, double origin_s,
                                     int count) {
    std::vector<LoadPoint> points;
    const int stride = std::max(1, (samples.size() - first) / count);
    const double duration_s = samples.times_s().back() - samples.time_s(first);
    for (int point = samples.size() - 1; point > first; point -= stride) {
        const auto x = samples.x(point);
        // G nearly alone, and then with C as a typical step weighs it.
        for (const double alpha :
             {least_rate / duration_s, 4 * (samples.size() - first) / duration_s})
            points.push_back({{x.data(), static_cast<std::size_t>(x.size())},
                              origin_s + samples.time_s(point),
                              alpha});
    }
    return points;
}

JacobianAudit correct_gross_errors(Circuit& circuit, const Trajectory& samples, int first,
                                   double origin_s, int count) {
    return circuit.correct_jacobians(spread_points(samples, first, origin_s, count), gross_error);
}

bool correct_errors_that_show(Circuit& circuit, const Cycle& cycle, double worst) {
    const Monodromy& monodromy = *cycle.monodromy;
    const Vector direction = Vector::LinSpaced(monodromy.size(), 1, 30).array().square().sin();
    PeriodMap map(circuit);
    const std::optional<Vector> measured =
        response_by_difference(map, cycle, monodromy.expand(direction), 0, 3e-6);
    const Vector predicted = monodromy.reduce(monodromy.response(direction, 0));
    if (measured && (monodromy.reduce(*measured) - predicted).lpNorm<Eigen::Infinity>() <=
                        exact_derivative * std::max(1.0, predicted.lpNorm<Eigen::Infinity>()))
        return false;
    const Flow& flow = *cycle.flow;
    return circuit
        .correct_jacobians(spread_points(flow.trajectory, 0, flow.shot.origin_s),
                           std::max(least_error, worst / 4))
        .changed;
}

std::optional<Vector> response_by_difference(PeriodMap& map, const Cycle& cycle,
                                             const Vector& start, double relative_period,
                                             double size) {
    const Flow& flow = *cycle.flow;
    Shot shot = flow.shot;
    shot.starts.front().x += size * start;
    shot.period_s *= 1 + size * relative_period;
    for (std::size_t segment = 1; segment < shot.starts.size(); ++segment)
        shot.starts[segment] = {};
    Flow moved;
    Mesh mesh = flow.mesh;
    mesh.is_rigid = true;
    if (!map.run(shot, mesh, cycle.scale, mesh.step_count(), moved, &flow) || moved.mesh_is_new)
        return std::nullopt;
    return (moved.ends.back().x - flow.ends.back().x) / size;
}

}  // namespace ngpss
