#include "linearize/linearisation.hpp"

#include <limits>

#include "linearize/interface/interrupt.hpp"
#include "linearize/lanes.hpp"
#include "support/activity.hpp"

namespace ngpss {
namespace {

// Perturbations of a trajectory, one in each lane.
template <int Width>
class Tangent {
public:
    using Row = typename Lanes<Width>::Row;

    Row time = Row::Zero();

    explicit Tangent(const Linearisation& tape)
        : tape_(tape),
          size_(tape.factoriser->structure().pattern.size()),
          values_(Vector::Zero(part_count * size_ * Width)) {}

    /// At a stage of the last step.
    [[nodiscard]] Lanes<Width> x(int stage) { return part(first_x + stage - 1); }

    void begin(const Linearisation::Segment& run, const Eigen::Ref<const Matrix>& start,
               const Row& period) {
        for (Eigen::Index row = 0; row < size_; ++row)
            for (Eigen::Index k = 0; k < start.cols(); ++k)
                x(1)[row][k] = start(row, k);
        take_charge(run.start_capacitance.data(), x(1));
        time = (tape_.steps[run.first_step].start_s / tape_.period_s) * period;
    }

    /// Returns the change of the step's length.
    Row follow(const RecordedStep& step, const Row& period) {
        Row length = Row::Zero();
        if (step.end == StepEnd::planned)
            length = (step.length_s / tape_.period_s) * period;
        else if (step.end == StepEnd::boundary)
            length = ((step.start_s + step.length_s) / tape_.period_s) * period - time;
        stop_if_interrupted();
        advance(step, length);
        return step.end == StepEnd::event ? follow_event(step) : length;
    }

private:
    template <int>
    friend class Tangent;

    // An increment is d(h K).
    enum Part {
        charge,
        slope,
        first_x,
        start_charge = first_x + max_stages,
        history,
        first_increment,
        part_count = first_increment + max_stages + 1
    };

    [[nodiscard]] Lanes<Width> part(int index) { return {values_.data() + index * size_ * Width}; }
    [[nodiscard]] auto flat(int index) {
        return values_.segment(index * size_ * Width, size_ * Width);
    }

    void take_charge(const double* capacitance, Lanes<Width> at) {
        flat(charge).setZero();
        tape_.for_capacitances(capacitance,
                               [to = part(charge), at](int row, int column, double value) {
                                   to[row] += value * at[column];
                               });
    }

    template <int Stage>
    void advance_stage(const RecordedStep& step, const Row& length) {
        const Tableau& method = *step.method;
        const Tableau::Row a = method.a[Stage];
        const double alpha = step.alpha;
        const Row stretch = length * (method.gamma * alpha);
        const Lanes<Width> first = part(start_charge);
        const Lanes<Width> past = part(history);
        const Lanes<Width> increments = part(first_increment);
        const Lanes<Width> here = x(Stage);
        const Eigen::Index size = size_;
        const RecordedStep::Values slopes = step.slope(Stage);
        for (Eigen::Index row = 0; row < size; ++row) {
            Row sum = first[row];
            for (int j = 0; j < Stage; ++j)
                sum += a[j] * increments[j * size + row];
            past[row] = sum;
            here[row] = alpha * sum + slopes[row] * stretch;
        }
        const RecordedStep::Values rates = step.drive_rate(Stage);
        for (Eigen::Index row = 0; row < rates.size(); ++row)
            here[row] -= rates[row] * (time + method.c[Stage] * length);
        tape_.factors_of(step, Stage, spare_).solve(here.values, Width, work_);
        take_charge(step.capacitance(Stage), here);
        flat(first_increment + Stage) = (flat(charge) - flat(history)) * (1 / method.gamma);
        if constexpr (Stage < max_stages)
            if (Stage < method.stages)
                advance_stage<Stage + 1>(step, length);
    }

    void advance(const RecordedStep& step, const Row& length) {
        const int last = step.method->stages;
        const double h = step.factored_length_s();
        flat(start_charge) = flat(charge);
        for (Eigen::Index row = 0; row < size_; ++row)
            part(first_increment)[row] = h * part(slope)[row] + step.slope(0)[row] * length;
        advance_stage<1>(step, length);
        for (Eigen::Index row = 0; row < size_; ++row)
            part(slope)[row] =
                (part(first_increment + last)[row] - step.slope(last)[row] * length) * (1 / h);
        time += length;
    }

    // After `advance` at a fixed length: lengthens the step so that it still ends on its event.
    Row follow_event(const RecordedStep& step) {
        const int last = step.method->stages;
        Tangent<1> unit(tape_);
        unit.advance(step, Lanes<1>::Row::Ones());
        const double approach =
            step.margin_gradient.dot(unit.flat(first_x + last - 1)) + step.margin_rate;
        // It left a threshold on which it rested, and nothing nearby moves that instant.
        if (approach == 0)
            return Row::Zero();
        Row delay = step.margin_rate * time;
        for (Eigen::Index row = 0; row < size_; ++row)
            delay += step.margin_gradient[row] * x(last)[row];
        delay /= -approach;
        for (Eigen::Index row = 0; row < start_charge * size_; ++row)
            part(0)[row] += unit.values_[row] * delay;
        time += delay;
        return delay;
    }

    const Linearisation& tape_;
    Eigen::Index size_;
    Vector values_;  // The parts, one after another.
    Factors spare_;
    Vector work_;
};

}  // namespace

FactorView Linearisation::factors_of(const RecordedStep& step, int stage, Factors& spare) const {
    if (step.factors(stage).order != nullptr)
        return step.factors(stage);
    if (!factoriser->factor(step.alpha, step.jacobian(stage), spare))
        throw Failure(Status::not_converged, "a time step's matrix is singular");
    return spare.view();
}

Matrix Linearisation::propagate(int segment, const Matrix& start, const RowVector& period) const {
    const Doing doing(Activity::sensitivities);
    const Segment& run = segments[segment];
    const int end = run.first_step + run.step_count;
    Matrix result(start.rows(), start.cols());
    in_lanes(start.cols(), [&](auto width, Eigen::Index first, Eigen::Index count) {
        Tangent<width()> tangent(*this);
        auto periods = tangent.time;
        for (Eigen::Index k = 0; k < count; ++k)
            periods[k] = period[first + k];
        tangent.begin(run, start.middleCols(first, count), periods);
        for (int k = run.first_step; k < end; ++k)
            tangent.follow(steps[k], periods);
        for (Eigen::Index row = 0; row < start.rows(); ++row)
            for (Eigen::Index k = 0; k < count; ++k)
                result(row, first + k) = tangent.x(steps[end - 1].method->stages)[row][k];
    });
    return result;
}

double Linearisation::shift(int segment, const Vector& start, double period_change_s,
                            const Vector& weights) {
    const Doing doing(Activity::sensitivities);
    const Segment& run = segments[segment];
    const Lanes<1>::Row period(period_change_s);
    Tangent<1> tangent(*this);
    tangent.begin(run, start, period);
    Vector largest = Vector::Zero(start.size());
    bool keeps_steps = true;
    for (int k = run.first_step; k < run.first_step + run.step_count; ++k) {
        RecordedStep& step = steps[k];
        const double delay_s = tangent.time[0];
        const double longer_s = tangent.follow(step, period)[0];
        keeps_steps = keeps_steps && std::abs(longer_s) < step.length_s / 2;
        step.start_s += delay_s;
        step.length_s += longer_s;
        for (int i = 1; i <= step.method->stages; ++i) {
            const Eigen::Map<Vector> change(tangent.x(i).values, start.size());
            step.x(i) += change;
            largest = largest.cwiseMax(change.cwiseAbs());
        }
    }
    return keeps_steps ? largest.cwiseProduct(weights).maxCoeff()
                       : std::numeric_limits<double>::infinity();
}

Matrix Linearisation::propagate(const Matrix& start, const RowVector& period) const {
    Matrix x = start;
    for (std::size_t segment = 0; segment < segments.size(); ++segment)
        x = propagate(static_cast<int>(segment), x, period);
    return x;
}

std::vector<int> Linearisation::states() const {
    const Structure& structure = factoriser->structure();
    std::vector<bool> carries_charge(structure.pattern.size());
    for (const Term& term : structure.capacitance)
        carries_charge[term.column] = true;
    for (const Segment& segment : segments) {
        const double* capacitance = segment.start_capacitance.data();
        for (const Term& term : structure.devices)
            if (*capacitance++ != 0)
                carries_charge[term.column] = true;
    }
    std::vector<int> result;
    for (int unknown = 0; unknown < structure.pattern.size(); ++unknown)
        if (carries_charge[unknown])
            result.push_back(unknown);
    return result;
}

}  // namespace ngpss
