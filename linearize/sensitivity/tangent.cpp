#include "linearize/sensitivity/tangent.hpp"

#include "linearize/sparse/lanes.hpp"
#include "support/interrupt.hpp"
#include "support/process/profiler.hpp"
#include "support/progress.hpp"

namespace ngpss {
namespace {

// Perturbations of a trajectory, one in each lane.
template <int Width>
class Tangent {
public:
    using Row = typename Lanes<Width>::Row;

    Row time = Row::Zero();

    explicit Tangent(const IntegratedPeriod& period)
        : period_(period),
          size_(period.structure().pattern.size()),
          values_(Vector::Zero(part_count * size_ * Width)) {}

    /// From now on, lane k has the input of the column `first` + k.
    void force(const Forcing& forcing, Eigen::Index first, Eigen::Index count) {
        forcing_ = forcing.values ? &forcing : nullptr;
        first_column_ = first;
        column_count_ = count;
    }

    [[nodiscard]] Row output(const Probe& probe, int stage) {
        Row y = Row::Zero();
        if (probe.positive >= 0)
            y += x(stage)[probe.positive];
        if (probe.negative >= 0)
            y -= x(stage)[probe.negative];
        return y;
    }

    /// At a stage of the last step.
    [[nodiscard]] Lanes<Width> x(int stage) { return part(first_x + stage - 1); }

    void begin(const IntegratedPeriod::Segment& run, const Eigen::Ref<const Matrix>& start,
               double relative_period) {
        for (Eigen::Index row = 0; row < size_; ++row)
            for (Eigen::Index k = 0; k < start.cols(); ++k)
                x(1)[row][k] = start(row, k);
        take_charge(run.start_capacitance.data(), x(1));
        time = Row::Constant(period_.steps[run.first_step].start_s * relative_period);
    }

    /// Returns the change of the step's length.
    Row follow(const RecordedStep& step, double relative_period) {
        Row length = Row::Zero();
        if (step.end == StepEnd::planned)
            length = Row::Constant(step.length_s * relative_period);
        else if (step.end == StepEnd::boundary)
            length = (step.start_s + step.length_s) * relative_period - time;
        stop_if_interrupted();
        report_share_of_period(step.start_s / period_.period_s);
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
        period_.structure().for_capacitances(
            capacitance, [to = part(charge), at](int row, int column, double value) {
                to[row] += value * at[column];
            });
    }

    void add_input(double time_s, Lanes<Width> right_side) const {
        Row values = Row::Zero();
        forcing_->values(time_s, first_column_, span_of(values).first(column_count_));
        const Port& port = forcing_->port;
        if (port.positive >= 0)
            right_side[port.positive] += port.weight * values;
        if (port.negative >= 0)
            right_side[port.negative] -= port.weight * values;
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
        if (forcing_ != nullptr)
            add_input(step.start_s + method.c[Stage] * step.length_s, here);
        step.factors(Stage).solve(here.values, Width, work_);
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
        Tangent<1> unit(period_);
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

    const IntegratedPeriod& period_;
    Eigen::Index size_;
    Vector values_;  // The parts, one after another.
    Vector work_;
    const Forcing* forcing_ = nullptr;
    Eigen::Index first_column_ = 0;
    Eigen::Index column_count_ = 0;
};

// Follows step k, and calls show(time_s, areas, moments) for each node of its quadrature.
template <int Width, typename Show>
void follow_output(Tangent<Width>& tangent, const IntegratedPeriod& period, int k,
                   double relative_period, const Probe& probe, const Show& show) {
    using Row = typename Tangent<Width>::Row;
    const RecordedStep& step = period.steps[k];
    const Tableau& method = *step.method;
    const Row at_start = step.begins_span()
                             ? Row::Zero()
                             : tangent.output(probe, period.steps[k - 1].method->stages);
    const Row delay = tangent.time;
    const Row longer = tangent.follow(step, relative_period);
    for (int i = 0; i <= method.stages; ++i) {
        const double b = method.weights()[i];
        if (b == 0)
            continue;
        const double h = step.length_s;
        const double y = probe.read(i == 0 ? period.trajectory.x(k) : step.x(i));
        show(step.start_s + method.c[i] * h,
             b * (h * (i == 0 ? at_start : tangent.output(probe, i)) + y * longer),
             b * h * y * (delay + method.c[i] * longer));
    }
}

}  // namespace

Matrix propagate(const IntegratedPeriod& period, std::size_t segment, const Matrix& start,
                 double relative_period) {
    const ProfileScope profile(Activity::sensitivities);
    const IntegratedPeriod::Segment& run = period.segments[segment];
    const int last_stage = period.steps[run.end_step - 1].method->stages;
    Matrix result(start.rows(), start.cols());
    in_lanes(start.cols(), [&](auto width, Eigen::Index first, Eigen::Index count) {
        Tangent<width()> tangent(period);
        tangent.begin(run, start.middleCols(first, count), relative_period);
        for (int k = run.first_step; k < run.end_step; ++k)
            tangent.follow(period.steps[k], relative_period);
        for (Eigen::Index row = 0; row < start.rows(); ++row)
            for (Eigen::Index k = 0; k < count; ++k)
                result(row, first + k) = tangent.x(last_stage)[row][k];
    });
    return result;
}

Matrix propagate(const IntegratedPeriod& period, Matrix start, double relative_period) {
    for (std::size_t segment = 0; segment < period.segments.size(); ++segment)
        start = propagate(period, segment, start, relative_period);
    return start;
}

Matrix propagate(const IntegratedPeriod& period, Matrix start, double relative_period,
                 const Forcing& forcing, const Probe& probe,
                 const std::function<void(const OutputChange&)>& visit) {
    const ProfileScope profile(Activity::sensitivities);
    in_lanes(start.cols(), [&](auto width, Eigen::Index first, Eigen::Index count) {
        using Row = typename Lanes<width()>::Row;
        const auto show = [&](double time_s, const Row& areas, const Row& moments) {
            visit({time_s, first, span_of(areas).first(count), span_of(moments).first(count)});
        };
        for (const IntegratedPeriod::Segment& run : period.segments) {
            Tangent<width()> tangent(period);
            tangent.force(forcing, first, count);
            tangent.begin(run, start.middleCols(first, count), relative_period);
            for (int k = run.first_step; k < run.end_step; ++k)
                follow_output(tangent, period, k, relative_period, probe, show);
            const Lanes<width()> end = tangent.x(period.steps[run.end_step - 1].method->stages);
            for (Eigen::Index row = 0; row < start.rows(); ++row)
                start.row(row).segment(first, count) = end[row].head(count).transpose();
        }
    });
    return start;
}

Vector shift(IntegratedPeriod& period, const std::vector<Vector>& starts, double relative_period) {
    const ProfileScope profile(Activity::sensitivities);
    Vector largest = Vector::Zero(period.end().size());
    for (std::size_t segment = 0; segment < starts.size(); ++segment) {
        IntegratedPeriod::Segment& run = period.segments[segment];
        Tangent<1> tangent(period);
        tangent.begin(run, starts[segment], relative_period);
        for (int k = run.first_step; k < run.end_step; ++k) {
            RecordedStep& step = period.steps[k];
            const double delay_s = tangent.time[0];
            const double longer_s = tangent.follow(step, relative_period)[0];
            if (!(std::abs(longer_s) < step.length_s / 2))
                largest.setConstant(HUGE_VAL);
            step.start_s += delay_s;
            step.length_s += longer_s;
            for (int i = 1; i <= step.method->stages; ++i) {
                const Eigen::Map<Vector> change(tangent.x(i).values, largest.size());
                step.x(i) += change;
                largest = largest.cwiseMax(change.cwiseAbs());
            }
        }
        period.starts[segment].x += starts[segment];
        run.end.x = period.steps[run.end_step - 1].last_x();
    }
    period.period_s += relative_period * period.period_s;

    period.trajectory = {};
    period.trajectory.append(0, period.starts.front().x);
    for (int k = 0; k < period.step_count(); ++k)
        period.trajectory.append(
            k + 1 < period.step_count() ? period.steps[k + 1].start_s : period.period_s,
            period.steps[k].last_x(), period.steps[k].begins_span());
    return largest;
}

}  // namespace ngpss
