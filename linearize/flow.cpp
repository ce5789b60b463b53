#include "linearize/flow.hpp"

namespace ngpss {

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
    double largest = 0;
    for (std::size_t segment = 0; segment < starts.size(); ++segment) {
        shot.starts[segment].x += starts[segment];
        largest = std::max(largest, linearisation.shift(static_cast<int>(segment), starts[segment],
                                                        period_change_s, weights));
        const Linearisation::Segment& run = linearisation.segments[segment];
        ends[segment].x = linearisation.steps[run.first_step + run.step_count - 1].last_x();
    }
    linearisation.period_s = shot.period_s += period_change_s;

    trajectory.clear();
    trajectory.append(0, shot.starts.front().x);
    for (int k = 0; k < linearisation.step_count(); ++k) {
        const RecordedStep& step = linearisation.steps[k];
        trajectory.append(
            k + 1 < linearisation.step_count() ? linearisation.steps[k + 1].start_s : shot.period_s,
            step.last_x(), step.begins_span());
    }
    return largest;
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

}  // namespace ngpss
