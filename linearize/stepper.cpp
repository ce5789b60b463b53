#include "linearize/stepper.hpp"

#include <algorithm>

namespace ngpss {
namespace {

constexpr int most_iterations = 12;
constexpr int most_limited_iterations = 60;

// The parabola through three points of a step, named by their stage; stage 0 is its start.
void parabola(const Point& from, const Step& step, std::array<int, 3> through, double c,
              Vector& x) {
    const Tableau::Row& times = step.method->c;
    x.setZero(from.x.size());
    for (const int j : through) {
        double weight = 1;
        for (const int k : through)
            if (k != j)
                weight *= (c - times[k]) / (times[j] - times[k]);
        x += weight * (j == 0 ? from.x : step.stages[j - 1].x);
    }
}

void predict(const Point& from, Step& step, int i) {
    Vector& x = step.stages[i - 1].x;
    const double c = step.method->c[i];
    const double s = c * step.length_s;
    if (from.begins_span) {
        x = from.x;
    } else if (i == 1) {
        x = from.x + s * from.velocity + s * s * from.curvature;
    } else if (i == 2) {
        const double ratio = c / step.method->c[1];
        x = from.x + (1 - ratio) * s * from.velocity + ratio * ratio * (step.stages[0].x - from.x);
    } else {
        constexpr std::array<std::array<int, 3>, 3> known{{{0, 2, 1}, {0, 2, 3}, {2, 3, 4}}};
        parabola(from, step, known[i - 3], c, x);
    }
}

}  // namespace

Stepper::Stepper(Circuit& circuit)
    : circuit_(circuit),
      is_voltage_(circuit.size()),
      residual_(circuit.size()),
      work_(circuit.size()) {
    for (int i = 0; i < circuit.size(); ++i)
        is_voltage_[i] = circuit.unknowns()[i].quantity == Quantity::voltage ? 1 : 0;
}

bool Stepper::take(const Point& from, double length_s, Step& step) {
    if (jacobian_.size() != circuit_.entry_count()) {  // The first step, or the pattern has grown.
        ordering_ = std::make_shared<Ordering>(circuit_.pattern());
        jacobian_.resize(circuit_.entry_count());
        conductance_.resize(circuit_.entry_count());
    }
    const Tableau& method = from.begins_span ? backward_euler : esdirk4;
    step.method = &method;
    step.start_s = from.time_s;
    step.length_s = length_s;
    if (from.begins_span)
        step.start_slope.setZero(from.x.size());
    else
        step.start_slope = from.slope;

    // The current through a source across a capacitor carries round-off that grows as 1 / h.
    const double trust = std::min(1.0, 100 * length_s / settings.time_scale_s);
    weights_ = settings.scale.weights().array() * (trust + (1 - trust) * is_voltage_.array());

    for (int i = 1; i <= method.stages; ++i) {
        history_ = from.charge + (length_s * method.a[i][0]) * step.start_slope;
        for (int j = 1; j < i; ++j)
            history_ += (length_s * method.a[i][j]) * step.stages[j - 1].slope;
        predict(from, step, i);
        Stage& stage = step.stages[i - 1];
        // A hair early, so that a step ending on a jump of the drive sees the value before it.
        const double time_s =
            (settings.origin_s + (from.time_s + method.c[i] * length_s)) * (1 - 0x1p-50);
        if (!solve(stage, time_s, step.alpha()) || !add_drive_rate(stage, time_s, length_s))
            return false;
    }
    step.end_charge = history_ + step.last().slope / step.alpha();
    return true;
}

bool Stepper::solve(Stage& stage, double time_s, double alpha) {
    const double tolerance = settings.newton_tolerance;
    double previous = 0;
    was_singular_ = false;
    for (int all = 0, exact = 0; all < most_limited_iterations && exact < most_iterations; ++all) {
        const Load load = circuit_.load({span_of(stage.x), time_s, alpha, span_of(history_)},
                                        span_of(residual_), span_of(jacobian_));
        if (load == Load::failed || !residual_.allFinite())
            return false;
        if (!stage.lu.factor(ordering_, jacobian_)) {
            was_singular_ = true;
            trouble_ = stage.lu.singular_column();
            return false;
        }
        update_ = residual_;
        stage.lu.solve(update_.data());
        if (!update_.allFinite())
            return false;
        const double size = update_.cwiseProduct(weights_).cwiseAbs().maxCoeff(&trouble_);
        if (load == Load::exact) {
            ++exact;
            const double rate = previous > 0 ? size / previous : 1;
            const bool stalled = previous > 0 && rate > 0.3;
            if (size <= tolerance ||
                (rate < 0.5 && size * rate <= tolerance && size * size <= tolerance) ||
                (stalled && size < 1e-2 &&
                 (size <= 1e3 * tolerance || residual_is_round_off(stage.x, alpha))))
                return finish(stage, time_s, alpha);
        }
        previous = load == Load::exact ? size : 0;
        stage.x -= update_;
    }
    return false;
}

// A second load at the same point parts f from q, and G from C. The last update enters linearly.
bool Stepper::finish(Stage& stage, double time_s, double alpha) {
    if (circuit_.load({span_of(stage.x), time_s, 0, {}}, span_of(residual_),
                      span_of(conductance_)) == Load::failed)
        return false;
    multiply(ordering_->pattern(), conductance_, update_.data(), work_.data());
    stage.slope = work_ - residual_;
    stage.capacitance = (jacobian_ - conductance_) / alpha;
    stage.x -= update_;
    return true;
}

// Differences backwards, into the step, since a corner of the drive may lie at its end.
bool Stepper::add_drive_rate(Stage& stage, double time_s, double length_s) {
    if (!settings.with_drive_rate) {
        stage.drive_rate.resize(0);
        return true;
    }
    const double earlier_s = time_s - std::min(1e-7 * settings.time_scale_s, length_s / 4);
    stage.drive_rate.resize(stage.x.size());
    if (circuit_.load({span_of(stage.x), time_s, 0, {}}, span_of(stage.drive_rate),
                      span_of(conductance_)) == Load::failed ||
        circuit_.load({span_of(stage.x), earlier_s, 0, {}}, span_of(residual_),
                      span_of(conductance_)) == Load::failed)
        return false;
    stage.drive_rate -= residual_;
    if (earlier_s < time_s)
        stage.drive_rate /= time_s - earlier_s;
    return true;
}

bool Stepper::residual_is_round_off(const Vector& x, double alpha) {
    const Pattern& pattern = ordering_->pattern();
    work_ = alpha * history_.cwiseAbs();
    for (int j = 0; j < x.size(); ++j)
        for (int p = pattern.column_starts[j]; p < pattern.column_starts[j + 1]; ++p)
            work_[pattern.rows[p]] +=
                std::abs(jacobian_[p]) * (std::abs(x[j]) + settings.scale.values()[j]);
    return (residual_.array().abs() <= 1e-14 * work_.array()).all();
}

// Two measures. The embedded method's difference, passed through the stage matrix so that stiff
// modes do not count, covers the unknowns that carry charge. The same difference in the integral of
// each unknown covers the rest, whose values are exact but must be sampled finely enough.
double Stepper::error(const Point& from, const Step& step) {
    const Tableau& method = *step.method;
    const auto difference = [&](int i) { return method.weights()[i] - method.embedded_weights[i]; };
    update_ = difference(0) * step.start_slope;
    work_ = difference(0) * from.x;
    for (int i = 1; i <= method.stages; ++i) {
        update_ += difference(i) * step.stages[i - 1].slope;
        work_ += difference(i) * step.stages[i - 1].x;
    }
    step.last().lu.solve(update_.data());

    const Pattern& pattern = ordering_->pattern();
    const Vector& capacitance = step.last().capacitance;
    const double share = std::min(1.0, two_pi * step.length_s / settings.time_scale_s);
    double worst = 0;
    for (int j = 0; j < update_.size(); ++j) {
        const bool carries_charge = std::any_of(capacitance.data() + pattern.column_starts[j],
                                                capacitance.data() + pattern.column_starts[j + 1],
                                                [](double value) { return value != 0; });
        const double error = settings.scale.weights()[j] *
                             std::max(carries_charge ? std::abs(update_[j]) / method.gamma : 0,
                                      share * std::abs(work_[j]));
        if (error > worst) {
            worst = error;
            trouble_ = j;
        }
    }
    return worst;
}

void Stepper::advance(Point& point, const Step& step) {
    const double h = step.length_s;
    const Vector& end = step.last().x;
    if (step.begins_span()) {
        // x may have jumped, so the step says nothing about its velocity.
        point.velocity.setZero(end.size());
        point.curvature.setZero(end.size());
    } else {
        const double c = step.method->c[3];
        const Vector& inner = step.stages[2].x;
        point.curvature = ((end - inner) / (1 - c) - (inner - point.x) / c) / (h * h);
        point.velocity = (end - point.x) / h + h * point.curvature;
    }
    point.time_s += h;
    point.x = end;
    point.charge = step.end_charge;
    point.slope = step.last().slope;
    point.begins_span = false;
    point.after_event = false;
}

}  // namespace ngpss
