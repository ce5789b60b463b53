#include "linearize/segment_runner.hpp"

#include "linearize/evaluate.hpp"

namespace ngpss {

// What chooses the steps, and guesses their stages.
struct SegmentRunner::Pace {
    const Task& task;
    AdaptiveControl adaptive;
    ReplayControl replay;
    std::optional<EdgeTracker> tracker;
    int guide_offset = -1;  // Negative if the guide has another mesh.

    Pace(const Task& the_task, std::size_t first_segment, bool has_kinks)
        : task(the_task),
          adaptive(task.mesh.tolerance, task.shot.period_s,
                   task.shot.period_s * std::min(task.mesh.longest_step, task.mesh.window_step)),
          replay(task.mesh, task.shot.period_s,
                 task.mesh.span_at(task.shot.start_of(first_segment))) {
        const Flow* guide = task.guide;
        if (guide == nullptr)
            return;
        if (guide->mesh.step_count() == task.mesh.step_count() && guide->shot.cut == task.shot.cut)
            guide_offset = guide->linearisation.segments[first_segment].first_step;
        // At a kink the error depends on its place in the step, so nudges would keep Newton from
        // settling.
        if (!task.shot.driven && task.shot.is_seamless(task.mesh) && !task.mesh.is_rigid &&
            !has_kinks)
            tracker.emplace(guide->trajectory, task.shot.period_s);
    }

    StepControl& control() {
        return task.mesh.spans.empty() ? static_cast<StepControl&>(adaptive) : replay;
    }

    [[nodiscard]] const RecordedStep* guide_for(int step) const {
        return guide_offset >= 0 && guide_offset + step < task.guide->linearisation.step_count()
                   ? &task.guide->linearisation.steps[guide_offset + step]
                   : nullptr;
    }

    void track(const Point& point, const Scale& scale) {
        if (tracker && replay.next_s() > 0)
            replay.lengthen_next(
                tracker->nudge_s(point.time_s, point.x, replay.next_s(), scale.weights()));
    }
};

bool SegmentRunner::run(const Task& task, std::size_t first, std::size_t end, Flow& flow) {
    bytes_left_ = task.factor_bytes;
    integrator_.settings() = task.settings;
    flow.shot = task.shot;
    flow.ends.clear();
    flow.trajectory.clear();
    Linearisation& tape = flow.linearisation;
    tape.shared_factors.clear();
    tape.has_all_factors = true;
    tape.period_s = task.shot.period_s;
    tape.segments.clear();

    Pace pace(task, first, circuit_.has_kinks());
    for (std::size_t segment = first; segment < end; ++segment)
        if (!run_segment(task, segment, pace, flow))
            return false;
    tape.factoriser = integrator_.factoriser();
    flow.is_tracked = pace.tracker && pace.tracker->has_nudged();
    flow.mesh_is_new = task.mesh.spans.empty() || pace.replay.departed();
    return true;
}

bool SegmentRunner::run_segment(const Task& task, std::size_t segment, Pace& pace, Flow& flow) {
    Linearisation& tape = flow.linearisation;
    State& start = flow.shot.starts[segment];
    if (start.x.size() == 0)
        start = flow.ends.back();
    Switches* switches = circuit_.switches();
    if (switches != nullptr)
        switches->set_modes(start.modes);

    integrator_.start_over();
    Point point;
    point.time_s = flow.shot.period_s * flow.shot.start_of(segment);
    point.x = start.x;
    std::optional<Charges> at = charges_at(circuit_, point.x, flow.shot.origin_s + point.time_s);
    if (!at) {
        trouble_ = "the devices cannot be evaluated at the period's start";
        return false;
    }
    point.charge = std::move(at->q);
    if (segment == 0)
        flow.trajectory.append(0, point.x);

    const int first = tape.segments.empty() ? 0 : tape.step_count();
    const double end_s = flow.shot.period_s * flow.shot.start_of(segment + 1);
    int next = first;
    for (; point.time_s < end_s; ++next) {
        if (next >= task.most_steps) {
            trouble_ = "one period needs more than " + std::to_string(task.most_steps) + " steps";
            return false;
        }
        if (next == static_cast<int>(tape.steps.size()))
            tape.steps.emplace_back();

        integrator_.set_guide(pace.guide_for(next));
        if (!integrator_.advance(point, end_s, pace.control(), step_)) {
            trouble_ = integrator_.trouble();
            return false;
        }
        if (step_.trigger.size() > 0 && next > first &&
            tape.steps[next - 1].end == StepEnd::planned) {
            StepFrame& before = tape.steps[next - 1];
            before.end = StepEnd::event;
            before.margin_gradient = step_.trigger;
            before.margin_rate = 0;
        }
        flow.trajectory.append(point.time_s, point.x, step_.begins_span());
        tape.steps[next].record(step_, keeps_factors(tape));
        integrator_.settings().scale.make_room(point.x, start.x);
        pace.track(point, integrator_.settings().scale);
    }
    tape.segments.push_back({std::move(at->device_capacitance), first, next - first});
    flow.ends.push_back({point.x, switches != nullptr ? switches->modes() : Modes{}});
    return true;
}

bool SegmentRunner::keeps_factors(Linearisation& tape) {
    const Factors* before = nullptr;
    for (int i = 0; i < step_.method->stages && tape.has_all_factors; ++i) {
        const Factors& lu = step_.stages[i].lu;
        Eigen::Index numbers = lu.tail.size();
        if (before == nullptr || lu.order != before->order || lu.head != before->head) {
            tape.shared_factors.insert(lu.order);
            if (lu.head && tape.shared_factors.insert(lu.head).second)
                numbers += lu.head->size();
        }
        before = &lu;
        bytes_left_ -= static_cast<double>(numbers * sizeof(double));
        tape.has_all_factors = bytes_left_ >= 0;
    }
    return tape.has_all_factors;
}

}  // namespace ngpss
