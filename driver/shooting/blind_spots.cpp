#include "driver/shooting/blind_spots.hpp"

#include <algorithm>
#include <numeric>

#include <fmt/core.h>

#include "linearize/interface/interrupt.hpp"

namespace ngpss {

void refuse_ramp(const Circuit& circuit, const Flow& flow) {
    const Range range = flow.trajectory.range();
    const Vector rise = flow.ends.back().x - flow.shot.starts.front().x;
    for (const int state : flow.linearisation.states())
        if (std::abs(rise[state]) > 0.1 * range.swing()[state] + 1e-14 * range.peak()[state] +
                                        least_scale(circuit.unknowns()[state].quantity))
            throw Failure(
                Status::not_periodic,
                fmt::format("{} is at {:.3g} and changes by {:.3g} in every period, with nothing "
                            "to stop it; start it from .ic if a loop should hold it",
                            circuit.unknowns()[state].name, flow.ends.back().x[state],
                            rise[state]));
}

std::optional<Shot> start_between_events(const Flow& flow) {
    const std::vector<std::vector<double>>& spans = flow.mesh.spans;
    const std::deque<RecordedStep>& steps = flow.linearisation.steps;
    if (flow.shot.driven || spans.size() <= flow.shot.starts.size())
        return std::nullopt;
    const auto length = [](const std::vector<double>& span) {
        return std::reduce(span.begin(), span.end());
    };
    const auto longest = std::ranges::max_element(spans, {}, length);
    if (steps.front().modes == flow.shot.starts.front().modes &&
        std::min(length(spans.front()), length(spans.back())) > 1e-2 * length(*longest))
        return std::nullopt;
    std::size_t first = 0;
    for (auto span = spans.begin(); span != longest; ++span)
        first += span->size();
    const int middle = point_at_time(
        flow.trajectory, steps[first].start_s + length(*longest) * flow.shot.period_s / 2);
    Shot shot{flow.shot.origin_s,
              flow.shot.period_s,
              false,
              {{flow.trajectory.x(middle), steps[first].modes}}};
    shot.starts.resize(flow.shot.starts.size());
    return shot;
}

std::optional<Mesh> mesh_for_missed_windows(Circuit& circuit, const Cycle& cycle) {
    constexpr double samples_per_period = 1e4;
    if (!circuit.may_have_windows())
        return std::nullopt;
    const Flow& flow = *cycle.flow;
    const double period_s = flow.shot.period_s;
    double narrowest = 1;
    for (int k = 0; k < flow.linearisation.step_count(); ++k) {
        stop_if_interrupted();
        const RecordedStep& step = flow.linearisation.steps[k];
        if (step.begins_span()) {
            if (Switches* switches = circuit.switches())
                switches->set_modes(step.modes);
            continue;
        }

        const auto point = [&](int i) {
            return LoadPoint{span_of(i == 0 ? flow.trajectory.x(k) : step.x(i)),
                             flow.shot.origin_s + step.start_s + step.method->c[i] * step.length_s};
        };
        for (int gap = 0; gap < max_stages; ++gap) {
            const LoadPoint from = point(stages_in_time[gap]);
            const LoadPoint to = point(stages_in_time[gap + 1]);
            const auto samples =
                static_cast<int>(samples_per_period * (to.time_s - from.time_s) / period_s);
            if (samples == 0)
                continue;
            if (const int inside =
                    circuit.samples_in_window(from, to, samples, span_of(cycle.scale.values())))
                narrowest = std::min(narrowest, inside / samples_per_period);
        }
    }
    // Stages are at most a third of a step apart.
    Mesh mesh = flow.mesh.afresh();
    if (narrowest == 1 || 2 * narrowest >= 0.9 * mesh.window_step)
        return std::nullopt;
    mesh.window_step = 2 * narrowest;
    return mesh;
}

}  // namespace ngpss
