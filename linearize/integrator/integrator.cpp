#include "linearize/integrator/integrator.hpp"

#include <algorithm>

#include "linearize/integrator/fold.hpp"
#include "support/interrupt.hpp"

namespace ngpss {
namespace {

constexpr double failed = std::numeric_limits<double>::infinity();

}  // namespace

Integrator::Integrator(Circuit& circuit) : stepper_(circuit) {
    if (Switches* switches = circuit.switches())
        events_.emplace(stepper_, *switches);
}

bool Integrator::advance(Point& point, double limit_s, StepControl& control, Step& step) {
    stop_if_interrupted();
    const StepSettings& settings = stepper_.settings;
    const double now_s = settings.origin_s + point.time_s;
    const double same_time_s = std::max(1e-13 * settings.time_scale_s, 2e-15 * std::abs(now_s));
    const double breakpoint_s =
        stepper_.circuit().next_breakpoint_s(now_s + same_time_s) - settings.origin_s;
    const double boundary_s = breakpoint_s < limit_s - same_time_s ? breakpoint_s : limit_s;
    const double room_s = boundary_s - point.time_s;
    const double shortest_s = std::max({std::min(1e-12 * settings.time_scale_s, 1e-4 * room_s),
                                        4e-15 * point.time_s, growth_.min_step_s()});

    if (point.begins_span) {
        stepper_.solver().prepare();
        control.prefers_few_lengths = factoriser()->shares_blocks();
        control.begin_span(room_s);
    }
    // Growth too fast for the shortest step is a jump, if the circuit can make one.
    double fastest_per_s = stepper_.circuit().fastest_growth_per_s();
    if (std::isfinite(fastest_per_s))
        fastest_per_s = std::min(fastest_per_s, 0.1 / shortest_s);
    const bool is_corner =
        point.begins_span && (point.after_event || stepper_.circuit().next_breakpoint_s(
                                                       now_s - same_time_s) <= now_s + same_time_s);
    step.trigger.resize(0);
    for (;;) {
        const double length_s = std::min(std::max(control.propose(room_s), shortest_s), room_s);
        step.end = length_s == room_s ? StepEnd::boundary : StepEnd::planned;
        double error = attempt(point, length_s, is_corner && control.wants_restart_error(), step);
        if (!std::isfinite(error) || !growth_.allows(step, *factoriser(), fastest_per_s))
            error = failed;

        if (length_s <= shortest_s) {
            if (error == failed) {
                if (!jump(point, room_s, control, step))
                    return false;
                break;
            }
            error = 0;  // A jump: no step is short enough, and none needs to be.
        }
        if (control.accept(step.length_s, error))
            break;
    }

    if (step.begins_span() && events_)
        step.switches = stepper_.circuit().switches()->states();
    stepper_.advance(point, step);
    cutoffs_.note(step);
    growth_.note(step, stepper_.circuit());
    if (step.end == StepEnd::event) {
        if (events_ && !is_cutoff_)
            events_->cross(step);
        growth_.forget();
        point.begins_span = point.after_event = true;
        if (boundary_s - point.time_s <= same_time_s)
            point.time_s = boundary_s;
    } else if (step.end == StepEnd::boundary) {
        point.time_s = boundary_s;
        point.begins_span = breakpoint_s <= boundary_s + same_time_s;
    }
    return true;
}

bool Integrator::retake(Point& point, double length_s, Step& step) {
    if (!stepper_.take(point, length_s, step))
        return false;
    stepper_.advance(point, step);
    return true;
}

double Integrator::attempt(const Point& from, double length_s, bool restart_error, Step& step) {
    ++attempts_;
    is_cutoff_ = false;
    if (from.begins_span) {
        if (!(events_ ? events_->restart(from, length_s, step)
                      : stepper_.take(from, length_s, step)))
            return failed;
        return restart_error ? error_of_restart(from, step) : 0;
    }
    if (!stepper_.take(from, length_s, step))
        return failed;
    if (events_) {
        const Events::Search search = events_->locate(from, step);
        if (search == Events::Search::failed)
            return failed;
        if (search == Events::Search::found)
            step.end = StepEnd::event;
    }
    const Cutoffs::Search cutoff = cutoffs_.locate(from, step);
    if (cutoff == Cutoffs::Search::failed)
        return failed;
    if (cutoff == Cutoffs::Search::found) {
        step.end = StepEnd::event;
        is_cutoff_ = has_met_jump_ = true;
    }
    return skips_edge(from, step) ? failed : stepper_.error(from, step);
}

// Begins a span with a step that is just long enough to reach past a fold.
bool Integrator::jump(const Point& from, double room_s, StepControl& control, Step& step) {
    if (events_ && events_->chattering() >= 0)
        return false;
    const double length_s =
        std::min(std::max(1e-10 * stepper_.settings.time_scale_s, 4e-13 * from.time_s), room_s);
    const int sign = growth_.stable_sign();
    std::optional<Landing> landing = leave_fold(stepper_, from, length_s, sign);
    if (!landing)  // A transient may have begun on the unstable branch.
        landing = leave_fold(stepper_, from, length_s, -sign);
    if (!landing)
        return false;
    Point landed = from;
    const Vector move = landing->x - from.x;
    stepper_.circuit().structure()->capacitors.add_product(move.data(), -1, landed.charge.data());
    landed.x = std::move(landing->x);
    landed.begins_span = landed.after_event = true;
    if (attempt(landed, length_s, false, step) == failed)
        return false;
    step.end = length_s == room_s ? StepEnd::boundary : StepEnd::planned;
    step.trigger = std::move(landing->trigger);
    has_met_jump_ = true;
    growth_.forget();
    if (!from.begins_span)
        control.begin_span(room_s);
    return control.accept(length_s, 0);
}

// An edge that falls between two stages is tied to them. Its time would then seem to depend on
// nothing, and a comparator's feedback would be lost from the derivatives.
bool Integrator::skips_edge(const Point& from, const Step& step) const {
    constexpr double largest_move = 0.4;
    const StepSettings& settings = stepper_.settings;

    return std::ranges::any_of(stepper_.circuit().steep_unknowns(), [&](int k) {
        return std::ranges::any_of(step.stages, [&](const Stage& stage) {
            return std::abs(stage.x[k] - from.x[k]) > largest_move * settings.scale.values()[k];
        });
    });
}

// A switch or a drive's corner can start a transient shorter than the usual first step. So each
// unknown must either have jumped by the step's middle, or move evenly through it.
double Integrator::error_of_restart(const Point& from, Step& step) {
    const double length_s = step.length_s;
    if (length_s < 1e-9 * stepper_.settings.time_scale_s)
        return 0;
    if (!stepper_.take(from, length_s / 2, step))
        return failed;
    const Vector middle = step.last().x;
    if (!stepper_.take(from, length_s, step))
        return failed;
    const Vector& weights = stepper_.settings.scale.weights();
    const Eigen::ArrayXd late = (step.last().x - middle).cwiseProduct(weights);
    const Eigen::ArrayXd early = (middle - from.x).cwiseProduct(weights);
    // An unknown that wakes from rest has no scale yet but its own move.
    const double change =
        (late.abs().min((late - early).abs()) / (late + early).abs().max(1)).maxCoeff();
    return 4 * change * change;
}

std::string Integrator::failure_reason() const {
    Circuit& circuit = stepper_.circuit();
    if (events_ && events_->chattering() >= 0)
        return circuit.switches()->guard_name(events_->chattering()) +
               " switches back and forth without end";
    if (const int row = stepper_.solver().undefined_at(); row >= 0)
        return "a device at " + circuit.unknowns()[row].name +
               " is driven to where its model has no finite value";
    const int unknown = stepper_.solver().failure_reason();
    const std::string place = unknown < 0 ? "" : " at " + circuit.unknowns()[unknown].name;
    return (stepper_.solver().was_singular() ? "the circuit's equations are singular"
                                             : "no time step is short enough to converge") +
           place;
}

}  // namespace ngpss
