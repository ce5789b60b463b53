#include "linearize/period_map.hpp"

#include "linearize/evaluate.hpp"
#include "support/activity.hpp"

namespace ngpss {
namespace {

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

}  // namespace

bool PeriodMap::run(const Shot& shot, const Mesh& mesh, const Scale& scale, int most_steps,
                    Flow& flow, const Flow* guide) {
    const Doing doing(Activity::steps);
    guide_ = guide != nullptr && guide->mesh.step_count() == mesh.step_count()
                 ? &guide->linearisation
                 : nullptr;
    tracker_.reset();
    // At a kink the error depends on its place in the step, so nudges would keep Newton from
    // settling.
    if (guide != nullptr && !shot.driven && mesh.spans.size() == 1 && !mesh.is_rigid &&
        !circuit_.has_kinks())
        tracker_.emplace(guide->trajectory, shot.period_s);
    bytes_kept_ = 0;
    flow.linearisation.shared_factors.clear();
    flow.linearisation.has_all_factors = true;
    integrator_.settings() = {.origin_s = shot.origin_s,
                              .time_scale_s = shot.period_s,
                              .newton_tolerance = stage_tolerance,
                              .with_drive_rate = shot.driven && (circuit_.switches() != nullptr ||
                                                                 integrator_.has_met_fold()),
                              .scale = scale};
    flow.shot = shot;
    flow.ends.clear();
    flow.trajectory.clear();
    flow.linearisation.period_s = shot.period_s;
    flow.linearisation.segments.clear();

    AdaptiveControl adaptive(mesh.tolerance, shot.period_s,
                             shot.period_s * std::min(mesh.longest_step, mesh.window_step));
    ReplayControl& replay = replay_.emplace(mesh, shot.period_s);
    StepControl& control = mesh.spans.empty() ? static_cast<StepControl&>(adaptive) : replay;
    for (std::size_t segment = 0; segment < shot.starts.size(); ++segment)
        if (!run_segment(segment, control, most_steps, flow))
            return false;

    flow.linearisation.factoriser = integrator_.factoriser();
    flow.is_tracked = tracker_ && tracker_->has_nudged();
    flow.mesh_is_new = mesh.spans.empty() || replay.departed() ||
                       flow.linearisation.step_count() != mesh.step_count();
    flow.mesh = flow.mesh_is_new ? mesh_of(flow.linearisation, mesh) : mesh;
    return true;
}

bool PeriodMap::run_segment(std::size_t segment, StepControl& control, int most_steps, Flow& flow) {
    Linearisation& tape = flow.linearisation;
    const auto time_of = [&](std::size_t boundary) {
        return flow.shot.period_s *
               (static_cast<double>(boundary) / static_cast<double>(flow.shot.starts.size()));
    };
    State& start = flow.shot.starts[segment];
    if (start.x.size() == 0)
        start = flow.ends.back();
    Switches* switches = circuit_.switches();
    if (switches != nullptr)
        switches->set_modes(start.modes);

    integrator_.start_over();
    Point point;
    point.time_s = time_of(segment);
    point.x = start.x;
    std::optional<Charges> at = charges_at(circuit_, point.x, flow.shot.origin_s + point.time_s);
    if (!at) {
        trouble_ = "the devices cannot be evaluated at the period's start";
        return false;
    }
    point.charge = std::move(at->q);
    if (segment == 0)
        flow.trajectory.append(0, point.x);

    const int first = segment == 0 ? 0 : tape.step_count();
    const double end_s = time_of(segment + 1);
    int next = first;
    for (; point.time_s < end_s; ++next) {
        if (next >= most_steps) {
            trouble_ = "one period needs more than " + std::to_string(most_steps) + " steps";
            return false;
        }
        if (next == static_cast<int>(tape.steps.size()))
            tape.steps.emplace_back();

        integrator_.set_guide(
            guide_ != nullptr && next < guide_->step_count() ? &guide_->steps[next] : nullptr);
        if (!integrator_.advance(point, end_s, control, step_)) {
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
        track(point);
    }
    tape.segments.push_back({std::move(at->device_capacitance), first, next - first});
    flow.ends.push_back({point.x, switches != nullptr ? switches->modes() : Modes{}});
    return true;
}

void PeriodMap::track(const Point& point) {
    if (tracker_ && replay_ && replay_->next_s() > 0)
        replay_->lengthen_next(tracker_->nudge_s(point.time_s, point.x, replay_->next_s(),
                                                 integrator_.settings().scale.weights()));
}

bool PeriodMap::keeps_factors(Linearisation& tape) {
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
        bytes_kept_ += static_cast<double>(numbers * sizeof(double));
        tape.has_all_factors = bytes_kept_ <= factor_bytes;
    }
    return tape.has_all_factors;
}

}  // namespace ngpss
