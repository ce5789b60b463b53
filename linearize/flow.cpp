#include "linearize/flow.hpp"

#include "support/parallel.hpp"

namespace ngpss {

Mesh mesh_of(const Linearisation& linearisation, const Mesh& asked_for) {
    Mesh mesh = asked_for.afresh();
    for (int k = 0; k < linearisation.step_count(); ++k) {
        const StepFrame& step = linearisation.steps[k];
        if (step.begins_span())
            mesh.spans.emplace_back();
        mesh.spans.back().push_back(step.length_s / linearisation.period_s);
    }
    return mesh;
}

void Flow::append(Flow& later) {
    const int offset = linearisation.step_count();
    Linearisation& tape = later.linearisation;
    if (const std::size_t count = offset + tape.step_count(); linearisation.steps.size() < count)
        linearisation.steps.resize(count);
    for (int k = 0; k < tape.step_count(); ++k) {
        std::swap(linearisation.steps[offset + k], tape.steps[k]);
        trajectory.append(later.trajectory.time_s(k), later.trajectory.x(k),
                          later.trajectory.after_restart(k));
    }
    for (Linearisation::Segment& segment : tape.segments)
        linearisation.segments.emplace_back(std::move(segment)).first_step += offset;
    linearisation.shared_factors.merge(tape.shared_factors);
    linearisation.has_all_factors = linearisation.has_all_factors && tape.has_all_factors;
    ends.insert(ends.end(), later.ends.begin(), later.ends.end());
    is_tracked = is_tracked || later.is_tracked;
    mesh_is_new = mesh_is_new || later.mesh_is_new;
}

Vector Flow::bend_weights(const Scale& scale) const {
    const std::vector<int>& nonlinear = linearisation.factoriser->structure().nonlinear;
    Vector weights = Vector::Zero(scale.weights().size());
    // A junction bends within millivolts, however large the swing.
    for (const int unknown : nonlinear)
        weights[unknown] = scale.step_weights()[unknown] *
                           std::sqrt(std::clamp(scale.values()[unknown], 1.0, 1e3));
    return weights;
}

double Flow::shift(const std::vector<Vector>& starts, double relative_period, const Scale& scale) {
    const double period_change_s = relative_period * shot.period_s;
    const Vector weights = bend_weights(scale);
    Vector moves(starts.size());
    for_each_part(static_cast<int>(starts.size()), allows_threads(), [&](int segment) {
        shot.starts[segment].x += starts[segment];
        moves[segment] = linearisation.shift(segment, starts[segment], period_change_s, weights);
        const Linearisation::Segment& run = linearisation.segments[segment];
        ends[segment].x = linearisation.steps[run.first_step + run.step_count - 1].last_x();
    });
    linearisation.period_s = shot.period_s += period_change_s;

    trajectory.clear();
    trajectory.append(0, shot.starts.front().x);
    for (int k = 0; k < linearisation.step_count(); ++k) {
        const RecordedStep& step = linearisation.steps[k];
        trajectory.append(
            k + 1 < linearisation.step_count() ? linearisation.steps[k + 1].start_s : shot.period_s,
            step.last_x(), step.begins_span());
    }
    return moves.maxCoeff();
}

void Flow::retime(const std::vector<Vector>& starts, double relative_period) {
    const double stretch = 1 + relative_period;
    for (std::size_t segment = 0; segment < starts.size(); ++segment)
        shot.starts[segment].x += starts[segment];
    linearisation.period_s = shot.period_s *= stretch;
    for (RecordedStep& step : linearisation.steps) {
        step.start_s *= stretch;
        step.length_s *= stretch;
    }
    trajectory.stretch(stretch);
}

void Flow::extend(const Vector& end_change, double relative_period) {
    RecordedStep& last = linearisation.steps[linearisation.step_count() - 1];
    last.length_s += relative_period * shot.period_s;
    for (int i = 1; i <= last.method->stages; ++i)
        last.x(i) += last.method->c[i] * end_change;
    ends.back().x = last.last_x();
    linearisation.period_s = shot.period_s *= 1 + relative_period;
    trajectory.move_last(shot.period_s, ends.back().x);
    mesh = mesh_of(linearisation, mesh);
}

}  // namespace ngpss
