#include "linearize/adjoint.hpp"

#include <optional>

#include "linearize/interface/interrupt.hpp"
#include "linearize/response_samples.hpp"

namespace ngpss {
namespace {

// result += C' x
void add_transposed(const Linearisation& tape, const double* capacitance, const Block& x,
                    Block& result) {
    const Eigen::Index width = x.cols();
    const double* __restrict from = x.data();
    double* __restrict to = result.data();
    if (width == 1)
        tape.for_capacitances(capacitance, [&](int row, int column, double value) {
            to[column] += value * from[row];
        });
    else
        tape.for_capacitances(capacitance, [&](int row, int column, double value) {
            for (Eigen::Index k = 0; k < width; ++k)
                to[column * width + k] += value * from[row * width + k];
        });
}

// The gradients with respect to what a step hands to the next, one functional in each column.
class Cotangent {
public:
    Block x, charge, slope;
    RowVector time;

    Cotangent(Eigen::Index size, Eigen::Index columns)
        : x(Block::Zero(size, columns)), charge(x), slope(x), time(RowVector::Zero(columns)) {}

    // Goes back over step k, and returns the gradient with respect to its length.
    RowVector retreat(const Flow& flow, int k, const Probe& probe, ResponseSamples* samples) {
        const Linearisation& tape = flow.linearisation;
        const RecordedStep& step = tape.steps[k];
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
            add_transposed(tape, step.capacitance(i), i == method.stages ? charge : history, x);
            tape.factors_of(step, i, spare_).solve_transposed(x.data(), x.cols(), work_);
            if (samples != nullptr)
                samples->add_stage(step, i, x);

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
        add_integrand(probe, step, 0, flow.trajectory.x(k));
        return length_;
    }

    // Before `retreat`: adds the multiple of the event's condition that makes its length
    // immaterial.
    void hold_event(const Flow& flow, int k, const Probe& probe) {
        const RecordedStep& step = flow.linearisation.steps[k];
        Cotangent margin(x.rows(), 1);
        margin.x = step.margin_gradient;
        margin.time[0] = step.margin_rate;
        const double approach = margin.retreat(flow, k, {}, nullptr)[0];
        if (approach == 0)
            return;
        const RowVector multiple = -Cotangent(*this).retreat(flow, k, probe, nullptr) / approach;
        x += step.margin_gradient.lazyProduct(multiple);
        time += step.margin_rate * multiple;
    }

private:
    // Sets `sum` to that of weight(j) times the history of each stage j after `stage`.
    template <typename Weight>
    void sum_later(const Tableau& method, int stage, Block& sum, const Weight& weight) const {
        const auto term = [&](int later) {
            return weight(stage + later) * histories_[stage + later];
        };
        static_assert(max_stages == 5);
        switch (method.stages - stage) {
            case 1: sum = term(1); break;
            case 2: sum = term(1) + term(2); break;
            case 3: sum = term(1) + term(2) + term(3); break;
            case 4: sum = term(1) + term(2) + term(3) + term(4); break;
            default: sum = term(1) + term(2) + term(3) + term(4) + term(5);
        }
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
    Factors spare_;
    Vector work_;
};

}  // namespace

void integrate(const Flow& flow, const Probe& probe,
               const std::function<void(double time_s, double area)>& add) {
    for (int k = 0; k < flow.linearisation.step_count(); ++k) {
        const RecordedStep& step = flow.linearisation.steps[k];
        const Tableau& method = *step.method;
        for (int i = 0; i <= method.stages; ++i)
            add(step.start_s + method.c[i] * step.length_s,
                step.length_s * method.weights()[i] *
                    probe.read(i == 0 ? flow.trajectory.x(k) : step.x(i)));
    }
}

Gradient pull_back(const Flow& flow, const Block& end, const Probe& probe,
                   const std::function<void(const Response&)>& visit) {
    const Linearisation& tape = flow.linearisation;
    Cotangent cotangent(end.rows(), end.cols());
    cotangent.x = end;
    RowVector period = RowVector::Zero(end.cols());
    std::optional<ResponseSamples> samples;
    if (visit)
        samples.emplace(end.rows(), end.cols(), visit);

    for (auto run = tape.segments.rbegin(); run != tape.segments.rend(); ++run) {
        for (int k = run->first_step + run->step_count - 1; k >= run->first_step; --k) {
            stop_if_interrupted();
            const RecordedStep& step = tape.steps[k];
            if (step.end == StepEnd::event)
                cotangent.hold_event(flow, k, probe);
            const RowVector length =
                cotangent.retreat(flow, k, probe, samples ? &*samples : nullptr);
            if (step.end == StepEnd::planned) {
                period += (step.length_s / tape.period_s) * length;
            } else if (step.end == StepEnd::boundary) {
                period += ((step.start_s + step.length_s) / tape.period_s) * length;
                cotangent.time -= length;
            }
            if (samples)
                samples->end_step(step, k);
        }
        period += (tape.steps[run->first_step].start_s / tape.period_s) * cotangent.time;
        add_transposed(tape, run->start_capacitance.data(), cotangent.charge, cotangent.x);
        cotangent.charge.setZero();
        cotangent.time.setZero();
    }
    return {std::move(cotangent.x), period};
}

}  // namespace ngpss
