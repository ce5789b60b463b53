#include "linearize/period_map.hpp"

#include "linearize/evaluate.hpp"
#include "support/activity.hpp"

namespace ngpss {
namespace {

Mesh mesh_of(const Linearisation& linearisation, const Mesh& asked_for) {
    Mesh mesh = asked_for.afresh();
    for (int k = 0; k < linearisation.step_count(); ++k) {
        const Step& step = linearisation.steps[k];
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
    guide_ = guide != nullptr && !mesh.spans.empty() ? &guide->linearisation : nullptr;
    bytes_kept_ = 0;
    heads_kept_.clear();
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
    ReplayControl replay(mesh, shot.period_s);
    StepControl& control = mesh.spans.empty() ? static_cast<StepControl&>(adaptive) : replay;
    for (std::size_t segment = 0; segment < shot.starts.size(); ++segment)
        if (!run_segment(segment, control, most_steps, flow))
            return false;

    flow.linearisation.factoriser = integrator_.factoriser();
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
        Step& step = tape.steps[next];
        integrator_.set_guide(
            guide_ != nullptr && next < guide_->step_count() ? &guide_->steps[next] : nullptr);
        if (!integrator_.advance(point, end_s, control, step)) {
            trouble_ = integrator_.trouble();
            return false;
        }
        if (step.trigger.size() > 0 && next > first &&
            tape.steps[next - 1].end == StepEnd::planned) {
            Step& before = tape.steps[next - 1];
            before.end = StepEnd::event;
            before.margin_gradient = step.trigger;
            before.margin_rate = 0;
        }
        flow.trajectory.append(point.time_s, point.x, step.begins_span());
        keep_or_drop_factors(step, tape);
        integrator_.settings().scale.make_room(point.x, start.x);
    }
    tape.segments.push_back({std::move(at->device_capacitance), first, next - first});
    flow.ends.push_back({point.x, switches != nullptr ? switches->modes() : Modes{}});
    return true;
}

void PeriodMap::keep_or_drop_factors(Step& step, Linearisation& tape) {
    const Factors& lu = step.last().lu;
    Eigen::Index numbers = step.method->stages * lu.tail.size();
    if (lu.head && heads_kept_.insert(lu.head.get()).second)
        numbers += lu.head->size();
    bytes_kept_ += static_cast<double>(numbers * sizeof(double));
    if (bytes_kept_ <= factor_bytes)
        return;
    tape.has_all_factors = false;
    for (Stage& stage : step.stages)
        stage.lu = {};
}

}  // namespace ngpss
