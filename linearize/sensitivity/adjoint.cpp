#include "linearize/sensitivity/adjoint.hpp"

#include <optional>

#include "linearize/sensitivity/response_samples.hpp"
#include "support/interrupt.hpp"
#include "support/progress.hpp"

namespace ngpss {
namespace {

// result += C' x
void add_transposed(const IntegratedPeriod& period, const double* capacitance, const Block& x,
                    Block& result) {
    const Eigen::Index width = x.cols();
    const double* __restrict from = x.data();
    double* __restrict to = result.data();
    if (width == 1)
        period.structure().for_capacitances(capacitance, [&](int row, int column, double value) {
            to[column] += value * from[row];
        });
    else
        period.structure().for_capacitances(capacitance, [&](int row, int column, double value) {
            for (Eigen::Index k = 0; k < width; ++k)
                to[column * width + k] += value * from[row * width + k];
        });
}

using StageVisitor = std::function<void(const StepFrame&, int stage, const Block& multiplier)>;

// The gradients with respect to what a step hands to the next, one functional in each column.
class Cotangent {
public:
    Block x, charge, slope;
    RowVector time;

    Cotangent(Eigen::Index size, Eigen::Index columns)
        : x(Block::Zero(size, columns)), charge(x), slope(x), time(RowVector::Zero(columns)) {}

    // Goes back over step k, and returns the gradient with respect to its length.
    RowVector adjoint_step(const IntegratedPeriod& period, int k, const Probe& probe,
                           const StageVisitor& visit) {
        const RecordedStep& step = period.steps[k];
        const Tableau& method = *step.method;
        const double h = step.factored_length_s();
        length_ = time;
        add_projection(length_, step.slope(method.stages), slope, -1 / h);

        for (int i = method.stages; i >= 1; --i) {
            Block& history = histories_[i];
            if (i == method.stages) {
                history = slope * (1 / (h * method.gamma));
                charge += history;
            } else {
                sum_later(method, i, history, [&](int j) { return method.a[j][i] / method.gamma; });
            }
            add_integrand(probe, step, i, step.x(i));
            add_transposed(period, step.capacitance(i), i == method.stages ? charge : history, x);
            step.factors(i).solve_transposed(x.data(), x.cols(), work_);
            if (visit)
                visit(step, i, x);

            add_projection(length_, step.slope(i), x, 1 / h);
            if (step.drive_rate(i).size() > 0) {
                add_projection(length_, step.drive_rate(i), x, -method.c[i]);
                add_projection(time, step.drive_rate(i), x, -1);
            }
            history = step.alpha * x - history;
            x.setZero();
        }
        sum_later(method, 0, charge, [](int /*j*/) { return 1.0; });
        sum_later(method, 0, slope, [&](int j) { return h * method.a[j][0]; });
        add_projection(length_, step.slope(0), slope, 1 / h);
        add_integrand(probe, step, 0, period.trajectory.x(k));
        return length_;
    }

    void add_samples(const Probe& probe, int k) {
        for (Eigen::Index column = 0; column < std::ssize(probe.sampled_steps); ++column)
            for (const auto& [row, sign] : {std::pair{probe.positive, 1}, {probe.negative, -1}})
                if (probe.sampled_steps[column] == k && row >= 0)
                    x(row, column) += sign;
    }

    // Before `adjoint_step`: adds the multiple of the event's condition that makes its length
    // immaterial.
    void hold_event(const IntegratedPeriod& period, int k, const Probe& probe) {
        const RecordedStep& step = period.steps[k];
        Cotangent margin(x.rows(), 1);
        margin.x = step.margin_gradient;
        margin.time[0] = step.margin_rate;
        const double approach = margin.adjoint_step(period, k, {}, nullptr)[0];
        if (approach == 0)
            return;
        const RowVector multiple =
            -Cotangent(*this).adjoint_step(period, k, probe, nullptr) / approach;
        x += step.margin_gradient.lazyProduct(multiple);
        time += step.margin_rate * multiple;
    }

private:
    // Sets `sum` to that of weight(j) times the history of each stage j after `stage`.
    template <typename Weight>
    void sum_later(const Tableau& method, int stage, Block& sum, const Weight& weight) const {
        sum = weight(stage + 1) * histories_[stage + 1];
        for (int j = stage + 2; j <= method.stages; ++j)
            sum += weight(j) * histories_[j];
    }

    static void add_projection(RowVector& sum, const RecordedStep::Values& direction,
                               const Block& block, double factor) {
        if (block.cols() == 1) {
            sum[0] += factor * direction.dot(block.reshaped<Eigen::RowMajor>());
            return;
        }
        for (Eigen::Index row = 0; row < block.rows(); ++row)
            sum += (factor * direction[row]) * block.row(row);
    }

    void add_integrand(const Probe& probe, const RecordedStep& step, int i,
                       const Eigen::Ref<const Vector>& at) {
        const double b = step.method->weights()[i];
        if (!probe.kernels || b == 0)
            return;
        const double h = step.length_s;
        const double c = step.method->c[i];
        const double y = probe.read(at);
        kernel_.setZero(x.cols());
        rate_.setZero(x.cols());
        probe.kernels(step.start_s + c * h, kernel_, rate_);
        if (probe.positive >= 0)
            x.row(probe.positive) += h * b * kernel_;
        if (probe.negative >= 0)
            x.row(probe.negative) -= h * b * kernel_;
        length_ += b * y * (kernel_ + h * c * rate_);
        time += h * b * y * rate_;
    }

    std::array<Block, max_stages + 1> histories_;  // Of each stage.
    RowVector length_, kernel_, rate_;
    Vector work_;
};

}  // namespace

void integrate(const IntegratedPeriod& period, const Probe& probe,
               const std::function<void(double time_s, double area)>& add) {
    for (int k = 0; k < period.step_count(); ++k) {
        const RecordedStep& step = period.steps[k];
        const Tableau& method = *step.method;
        for (int i = 0; i <= method.stages; ++i)
            add(step.start_s + method.c[i] * step.length_s,
                step.length_s * method.weights()[i] *
                    probe.read(i == 0 ? period.trajectory.x(k) : step.x(i)));
    }
}

Gradient adjoint_sweep(const IntegratedPeriod& period, const Block& end, const Probe& probe,
                       const AdjointVisitors& visit) {
    Cotangent cotangent(end.rows(), end.cols());
    cotangent.x = end;
    RowVector by_period = RowVector::Zero(end.cols());
    std::optional<ResponseSamples> samples;
    if (visit.point)
        samples.emplace(end.rows(), end.cols(), visit.point);
    const StageVisitor visit_stage = [&](const StepFrame& step, int stage, const Block& area) {
        if (samples)
            samples->add_stage(step, stage, area);
        if (visit.stage)
            visit.stage(step.start_s + step.method->c[stage] * step.length_s, area);
    };

    for (auto run = period.segments.rbegin(); run != period.segments.rend(); ++run) {
        for (int k = run->end_step - 1; k >= run->first_step; --k) {
            stop_if_interrupted();
            const RecordedStep& step = period.steps[k];
            report_share_of_period(1 - step.start_s / period.period_s);
            cotangent.add_samples(probe, k);
            if (step.end == StepEnd::event)
                cotangent.hold_event(period, k, probe);
            const RowVector length = cotangent.adjoint_step(period, k, probe, visit_stage);
            if (step.end == StepEnd::planned) {
                by_period += (step.length_s / period.period_s) * length;
            } else if (step.end == StepEnd::boundary) {
                by_period += ((step.start_s + step.length_s) / period.period_s) * length;
                cotangent.time -= length;
            }
            if (samples)
                samples->end_step(step, k);
        }
        by_period += (period.steps[run->first_step].start_s / period.period_s) * cotangent.time;
        add_transposed(period, run->start_capacitance.data(), cotangent.charge, cotangent.x);
        cotangent.charge.setZero();
        cotangent.time.setZero();
    }
    return {std::move(cotangent.x), by_period};
}

}  // namespace ngpss
