#include "linearize/linearisation.hpp"

namespace ngpss {
namespace {

// Perturbations of a trajectory, one in each column.
class Tangent {
public:
    Matrix x, charge, slope;
    RowVector time;

    Tangent(Eigen::Index size, Eigen::Index columns)
        : x(size, columns),
          charge(Matrix::Zero(size, columns)),
          slope(Matrix::Zero(size, columns)),
          time(RowVector::Zero(columns)) {}

    void advance(const Pattern& pattern, const Step& step, const RowVector& length) {
        const Tableau& method = *step.method;
        const double h = step.length_s;
        start_charge_ = charge;
        increments_[0] = h * slope;
        add_outer(increments_[0], step.start_slope, length, 1);
        for (int i = 1; i <= method.stages; ++i) {
            const Stage& stage = step.stages[i - 1];
            history_ = start_charge_;
            for (int j = 0; j < i; ++j)
                history_ += method.a[i][j] * increments_[j];
            x = step.alpha() * history_;
            add_outer(x, stage.slope, length, 1 / h);
            if (stage.drive_rate.size() > 0) {
                add_outer(x, stage.drive_rate, time, -1);
                add_outer(x, stage.drive_rate, length, -method.c[i]);
            }
            stage.lu.solve(x.data(), x.cols());
            multiply(pattern, stage.capacitance, x.data(), charge.data(), x.cols());
            increments_[i] = (charge - history_) / method.gamma;
        }
        slope = increments_[method.stages] / h;
        add_outer(slope, step.last().slope, length, -1 / h);
        time += length;
    }

    // After `advance` at a fixed length: lengthens the step so that it still ends on its event.
    void follow_event(const Pattern& pattern, const Step& step) {
        Tangent unit(x.rows(), 1);
        unit.advance(pattern, step, RowVector::Ones(1));
        const double approach = step.margin_gradient.dot(unit.x.col(0)) + step.margin_rate;
        if (approach == 0)
            return;  // It left a threshold on which it rested; nothing nearby moves that instant.
        const RowVector delay =
            -(step.margin_gradient.transpose().lazyProduct(x) + step.margin_rate * time) / approach;
        add_outer(x, unit.x.col(0), delay, 1);
        add_outer(charge, unit.charge.col(0), delay, 1);
        add_outer(slope, unit.slope.col(0), delay, 1);
        time += delay;
    }

private:
    static void add_outer(Matrix& sum, const Eigen::Ref<const Vector>& column, const RowVector& row,
                          double factor) {
        for (Eigen::Index k = 0; k < row.size(); ++k)
            if (row[k] != 0)
                sum.col(k) += (factor * row[k]) * column;
    }

    Matrix start_charge_, history_;
    std::array<Matrix, max_stages + 1> increments_;  // d(h K)
};

}  // namespace

Matrix Linearisation::propagate(int segment, const Matrix& start, const RowVector& period) const {
    const Pattern& pattern = ordering->pattern();
    const Segment& run = segments[segment];
    Tangent tangent(start.rows(), start.cols());
    multiply(pattern, run.start_capacitance, start.data(), tangent.charge.data(), start.cols());
    tangent.time = (steps[run.first_step].start_s / period_s) * period;
    RowVector length(start.cols());
    for (int k = run.first_step; k < run.first_step + run.step_count; ++k) {
        const Step& step = steps[k];
        switch (step.end) {
            case StepEnd::planned: length = (step.length_s / period_s) * period; break;
            case StepEnd::boundary:
                length = ((step.start_s + step.length_s) / period_s) * period - tangent.time;
                break;
            case StepEnd::event: length.setZero(); break;
        }
        tangent.advance(pattern, step, length);
        if (step.end == StepEnd::event)
            tangent.follow_event(pattern, step);
    }
    return tangent.x;
}

Matrix Linearisation::propagate(const Matrix& start, const RowVector& period) const {
    Matrix x = start;
    for (std::size_t segment = 0; segment < segments.size(); ++segment)
        x = propagate(static_cast<int>(segment), x, period);
    return x;
}

std::vector<int> Linearisation::states() const {
    return occupied_columns(ordering->pattern(), segments.front().start_capacitance);
}

}  // namespace ngpss
