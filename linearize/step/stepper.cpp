#include "linearize/step/stepper.hpp"

#include <algorithm>
#include <utility>

namespace ngpss {
namespace {

// More would shorten the smooth steps of stiff circuits.
constexpr double kink_share = 0.03;

// The parabola through three points of a step, named by their stage; stage 0 is its start.
void parabola(const Point& from, const Step& step, std::array<int, 3> through, double c,
              Vector& x) {
    const Tableau::Row& times = step.method->c;
    std::array<double, 3> weights{1, 1, 1};
    for (int j = 0; j < 3; ++j)
        for (const int k : through)
            if (k != through[j])
                weights[j] *= (c - times[k]) / (times[through[j]] - times[k]);
    const auto at = [&](int j) -> const Vector& { return j == 0 ? from.x : step.stages[j - 1].x; };
    x = weights[0] * at(through[0]) + weights[1] * at(through[1]) + weights[2] * at(through[2]);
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
      solver_(circuit),
      is_voltage_(circuit.size()),
      update_shares_(Vector::Constant(circuit.size(), 1e-2)) {
    // Only a nonlinear unknown's update leaves an error, other than round-off.
    update_shares_(circuit.structure()->nonlinear).setOnes();
    for (int i = 0; i < circuit.size(); ++i)
        is_voltage_[i] = circuit.unknowns()[i].quantity == Quantity::voltage ? 1 : 0;
}

bool Stepper::take(const Point& from, double length_s, Step& step) {
    solver_.prepare();
    const Tableau& method = from.begins_span ? backward_euler : esdirk4;
    step.method = &method;
    step.start_s = from.time_s;
    step.length_s = length_s;
    step.alpha = 1 / (method.gamma * length_s);
    if (from.begins_span)
        step.start_slope.setZero(from.x.size());
    else
        step.start_slope = from.slope;

    // The current through a source across a capacitor carries round-off that grows as 1 / h.
    const double trust = std::min(1.0, 100 * length_s / settings.time_scale_s);
    weights_ = settings.scale.weights().array() * update_shares_.array() *
               (trust + (1 - trust) * is_voltage_.array());
    fit_tolerance();
    // A stage misses its parabola as it did in the step before, times the cube of the lengths'
    // ratio. A stage's Jacobian is often that of its guess, so this also sharpens the derivatives.
    if (!from.begins_span && length_s < 2 * from.last_length_s)
        step.predictor_errors = std::pow(length_s / from.last_length_s, 3) * from.predictor_errors;
    else
        step.predictor_errors.setZero(std::ssize(circuit_.structure()->nonlinear), max_stages);

    for (int i = 1; i <= method.stages; ++i)
        if (!solve_stage(from, step, i))
            return false;
    return true;
}

// Over a change d a junction's linearisation errs by 20 d^2 / V, and a model's own slopes by 1%.
// Far up its exponential, Newton creeps down by 26 mV at a time, which must not pass for a stall.
void Stepper::fit_tolerance() {
    double volts = 1e-6;
    for (const int unknown : circuit_.structure()->nonlinear)
        volts = std::max(volts, is_voltage_[unknown] * settings.scale.values()[unknown]);
    volts = std::min(volts, 1e3);
    tolerance_ = settings.newton_tolerance;
    tolerance_.min_curvature = std::max(tolerance_.min_curvature, 10 * volts);
    tolerance_.if_stalled = std::min(tolerance_.if_stalled, 5e-3 / volts);
    const double error_volts = tolerance_.aim * std::min(1.0, volts);
    negligible_volts_ = std::max(3e-9, std::min(300 * error_volts, std::sqrt(1e-3 * error_volts)));
}

bool Stepper::solve_stage(const Point& from, Step& step, int i) {
    const Tableau& method = *step.method;
    const double length_s = step.length_s;
    history_ = from.charge + (length_s * method.a[i][0]) * step.start_slope;
    for (int j = 1; j < i; ++j)
        history_ += (length_s * method.a[i][j]) * step.stages[j - 1].slope;
    predict(from, step, i);
    Stage& stage = step.stages[i - 1];
    const std::span<const int> nonlinear = circuit_.structure()->nonlinear;
    auto error = step.predictor_errors.col(i - 1);
    for (Eigen::Index k = 0; k < error.size(); ++k)
        error[k] = -std::exchange(stage.x[nonlinear[k]], stage.x[nonlinear[k]] + error[k]);

    // A hair early, so that a step ending on a jump of the drive sees the value before it.
    const double time_s =
        (settings.origin_s + (from.time_s + method.c[i] * length_s)) * (1 - 0x1p-50);
    if (!solver_.solve({from.x, history_, time_s, step.alpha, weights_, settings.scale.values(),
                        tolerance_, negligible_volts_, from.begins_span},
                       stage))
        return false;
    for (Eigen::Index k = 0; k < error.size(); ++k)
        error[k] += stage.x[nonlinear[k]];
    return add_drive_rate(stage, time_s, length_s);
}

// Differences backwards, into the step, since a corner of the drive may lie at its end.
bool Stepper::add_drive_rate(Stage& stage, double time_s, double length_s) {
    if (!settings.with_drive_rate) {
        stage.drive_rate.resize(0);
        return true;
    }
    const double earlier_s = time_s - std::min(1e-7 * settings.time_scale_s, length_s / 4);
    stage.drive_rate.setZero(stage.x.size());
    difference_.setZero(stage.x.size());
    entries_.resize(stage.jacobian.size());
    if (circuit_.load_devices({span_of(stage.x), time_s, 0}, span_of(stage.drive_rate),
                              span_of(entries_)) == Load::failed ||
        circuit_.load_devices({span_of(stage.x), earlier_s, 0}, span_of(difference_),
                              span_of(entries_)) == Load::failed)
        return false;
    stage.drive_rate -= difference_;
    if (earlier_s < time_s)
        stage.drive_rate /= time_s - earlier_s;
    return true;
}

// The embedded method's difference and the measure of kinks, passed through the stage matrix so
// that stiff modes do not count, cover the unknowns that carry charge. The same difference in the
// integral of each unknown covers the rest, whose values are exact but must be sampled finely
// enough.
double Stepper::error(const Point& from, const Step& step) {
    const Tableau& method = esdirk4;
    const auto weight = [&](int i) { return method.weights()[i] - method.embedded_weights[i]; };
    const auto slope = [&](int i) -> const Vector& { return step.stages[i - 1].slope; };
    const auto x = [&](int i) -> const Vector& { return step.stages[i - 1].x; };
    // Stage 1 has no weight in either method.
    integral_ = weight(0) * from.x + weight(2) * x(2) + weight(3) * x(3) + weight(4) * x(4) +
                weight(5) * x(5);
    measures_.resize(2, from.x.size());
    measures_.row(0) = weight(0) * step.start_slope + weight(2) * slope(2) + weight(3) * slope(3) +
                       weight(4) * slope(4) + weight(5) * slope(5);
    measures_.row(1) = kink_weights[0] * step.start_slope + kink_weights[1] * slope(1) +
                       kink_weights[2] * slope(2) + kink_weights[3] * slope(3) +
                       kink_weights[4] * slope(4) + kink_weights[5] * slope(5);
    step.last().lu.view().solve(measures_.data(), 2, work_);
    difference_ = measures_.row(0).cwiseAbs().cwiseMax(kink_share * measures_.row(1).cwiseAbs());

    carries_charge_.setZero(from.x.size());
    circuit_.structure()->for_capacitances(
        step.last().capacitance.data(),
        [&](int /*row*/, int column, double /*value*/) { carries_charge_[column] = 1; });

    const double share = std::min(1.0, two_pi * step.length_s / settings.time_scale_s);
    if (share < 1e-5)
        discount_round_off(step);
    return (settings.scale.step_weights().array() *
            (carries_charge_.array() * difference_.array().abs() * (1 / method.gamma))
                .max(share * integral_.array().abs()))
        .maxCoeff();
}

// The charges' round-off moves the unknowns by more as the step shrinks. Taken for an error, it
// would shorten the steps without end.
void Stepper::discount_round_off(const Step& step) {
    const Stage& end = step.last();
    round_off_.setZero(end.x.size());
    circuit_.structure()->for_capacitances(end.capacitance.data(),
                                           [&](int row, int column, double value) {
                                               round_off_[row] += std::abs(value * end.x[column]);
                                           });
    // Uneven signs and sizes, so that a capacitor's two plates do not cancel.
    for (Eigen::Index row = 0; row < round_off_.size(); ++row)
        round_off_[row] *= 1e-15 * step.alpha * (static_cast<double>(row * 7 % 11) / 5 - 0.9);
    end.lu.solve(round_off_, work_);
    difference_ = (difference_.cwiseAbs() - round_off_.cwiseAbs()).cwiseMax(0);
}

void Stepper::advance(Point& point, const Step& step) const {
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
    point.predictor_errors = step.predictor_errors;
    point.last_length_s = step.begins_span() ? 0 : h;
    point.time_s += h;
    point.x = end;
    point.charge = solver_.device_charge();
    point.slope = step.last().slope;
    point.begins_span = false;
    point.after_event = false;
}

}  // namespace ngpss
