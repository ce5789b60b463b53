#include "linearize/period/period_map.hpp"

#include "linearize/step/evaluate.hpp"
#include "support/process/profiler.hpp"
#include "support/progress.hpp"

namespace ngpss {
namespace {

// The last step is seldom more than so many times the one before it.
constexpr double near_end_steps = 4;
constexpr int fitting_rounds = 3;
constexpr double max_fitted_share = 0.7;
// On a fine mesh, nodes that are tied to a rail need be held only to this, within the factor.
constexpr double tied_node_tolerance = 1e-5;
constexpr double max_tied_node_factor = 100;

Mesh mesh_of(const IntegratedPeriod& period, const Mesh& asked_for) {
    Mesh mesh = asked_for.afresh();
    for (const StepFrame& step : period.steps) {
        if (step.begins_span())
            mesh.spans.emplace_back();
        mesh.spans.back().push_back(step.length_s / period.period_s);
    }
    return mesh;
}

}  // namespace

std::shared_ptr<IntegratedPeriod> PeriodMap::run(const ShootingGuess& guess, const Mesh& mesh,
                                                 const Scale& scale,
                                                 const StageTolerance& tolerance, int max_steps,
                                                 Record record) {
    const ProfileScope profile(Activity::steps);
    const bool has_events = circuit_.switches() != nullptr || integrator_.has_met_jump();
    integrator_.settings() = {guess.origin_s, guess.period_s, tolerance,
                              guess.driven && has_events && record == Record::derivatives, scale};
    integrator_.settings().scale.spare_tied_nodes(
        std::clamp(tied_node_tolerance / mesh.tolerance, 1.0, max_tied_node_factor));
    max_steps = std::min(max_steps, step_limit);
    expected_steps_ = std::min(max_steps, mesh.step_count());
    AdaptiveControl adaptive(mesh.tolerance);
    adaptive.time_scale_s = guess.period_s;
    adaptive.longest_s = guess.period_s * std::min(mesh.longest_step, mesh.window_step);
    ReplayControl replay(mesh, guess.period_s);
    StepControl& control = mesh.spans.empty() ? static_cast<StepControl&>(adaptive) : replay;

    auto period = std::make_shared<IntegratedPeriod>();
    static_cast<ShootingGuess&>(*period) = guess;
    period->record = record;
    period->trajectory.append(0, guess.starts.front().x);
    while (period->segments.size() < guess.starts.size())
        if (!add_segment(*period, control, max_steps))
            return nullptr;
    period->shared_structure = circuit_.structure();
    period->mesh_is_new = replay.departed() || period->step_count() != mesh.step_count();
    period->mesh =
        period->mesh_is_new || period->period_s != guess.period_s ? mesh_of(*period, mesh) : mesh;
    period->mesh.slack = Mesh{}.slack;
    return period;
}

bool PeriodMap::add_segment(IntegratedPeriod& period, StepControl& control, int max_steps) {
    const std::size_t index = period.segments.size();
    const auto start_of = [&](std::size_t segment) {
        return period.period_s *
               (static_cast<double>(segment) / static_cast<double>(period.starts.size()));
    };
    State& start = period.starts[index];
    if (start.x.size() == 0)
        start = period.segments.back().end;
    circuit_.set_switch_states(start.switches);
    std::optional<Charges> at = charges_at(circuit_, start.x, period.origin_s + start_of(index));
    if (!at)
        return fail("the devices cannot be evaluated at the period's start");

    integrator_.start_over();
    Point point;
    point.time_s = start_of(index);
    point.x = start.x;
    point.charge = std::move(at->q);
    const int first = period.step_count();
    const bool may_fit = ends_abreast && !period.driven && period.starts.size() == 1 &&
                         circuit_.switches() == nullptr;
    Point previous;
    for (double end_s = start_of(index + 1); point.time_s < end_s;) {
        if (may_fit && end_s - point.time_s < near_end_steps * point.last_length_s)
            previous = point;
        if (period.step_count() >= max_steps)
            return fail("one period needs more than " + std::to_string(max_steps) + " steps");
        if (!integrator_.advance(point, end_s, control, step_))
            return fail(integrator_.failure_reason());
        if (point.time_s == end_s && previous.x.size() > 0 && previous.time_s == step_.start_s &&
            step_.end == StepEnd::boundary && !step_.begins_span()) {
            if (!end_abreast(previous, start.x, point))
                return fail(integrator_.failure_reason());
            period.period_s = end_s = point.time_s;
        }
        if (step_.trigger.size() > 0 && period.step_count() > first &&
            period.steps.back().end == StepEnd::planned) {
            StepFrame& before = period.steps.back();
            before.end = StepEnd::event;
            before.margin_gradient = step_.trigger;
            before.margin_rate = 0;
        }
        period.trajectory.append(point.time_s, point.x, step_.begins_span());
        period.add(step_);
        if (period.step_count() == 2)  // The first is a short one.
            require_room(static_cast<double>(period.steps.back().bytes()) * expected_steps_);
        report_share_of_period(point.time_s / period.period_s);
        integrator_.settings().scale.make_room(point.x, start.x);
    }
    period.segments.push_back({std::move(at->device_capacitance),
                               first,
                               period.step_count(),
                               {point.x, circuit_.switch_states()}});
    return true;
}

bool PeriodMap::end_abreast(const Point& before, const Vector& start, Point& end) {
    Vector weights = integrator_.settings().scale.shape_weights();
    for (int k = 0; k < circuit_.size(); ++k)
        weights[k] *= circuit_.unknowns()[k].is_node() ? 1 : 0;
    const double planned_s = step_.length_s;
    for (int round = 0; round < fitting_rounds; ++round) {
        const Vector along = end.velocity.cwiseProduct(weights);
        const double length_s =
            step_.length_s + along.dot((start - end.x).cwiseProduct(weights)) / along.squaredNorm();
        if (!(std::abs(length_s - planned_s) < max_fitted_share * planned_s))
            break;
        if (!integrator_.retake(end = before, length_s, step_))
            return false;
    }
    return true;
}

bool PeriodMap::fail(std::string reason) {
    failure_reason_ = std::move(reason);
    return false;
}

}  // namespace ngpss
