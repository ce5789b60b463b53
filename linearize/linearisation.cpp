#include "linearize/linearisation.hpp"

#include <type_traits>

#include "linearize/interface/interrupt.hpp"
#include "support/activity.hpp"

namespace ngpss {
namespace {

// Perturbations of a trajectory, one in each column.
class Tangent {
public:
    Block x, charge, slope;
    RowVector time;

    Tangent(Eigen::Index size, Eigen::Index columns)
        : x(size, columns),
          charge(Block::Zero(size, columns)),
          slope(Block::Zero(size, columns)),
          time(RowVector::Zero(columns)) {}

    void advance(const Linearisation& tape, const Step& step, const RowVector& length) {
        const Tableau& method = *step.method;
        const double h = step.length_s;
        start_charge_ = charge;
        increments_[0] = h * slope;
        add_outer(increments_[0], step.start_slope, length, 1);
        for (int i = 1; i <= method.stages; ++i) {
            const Stage& stage = step.stages[i - 1];
            history_ = start_charge_ + method.a[i][0] * increments_[0];
            for (int j = 1; j < i; ++j)
                if (method.a[i][j] != 0)
                    history_ += method.a[i][j] * increments_[j];
            x = step.alpha() * history_;
            add_outer(x, stage.slope, length, 1 / h);
            if (stage.drive_rate.size() > 0) {
                add_outer(x, stage.drive_rate, time, -1);
                add_outer(x, stage.drive_rate, length, -method.c[i]);
            }
            tape.factors_of(step, stage, spare_).solve(x.data(), x.cols(), work_);
            charge.setZero();
            tape.add_charge(stage.capacitance, false, x, charge);
            increments_[i] = (charge - history_) * (1 / method.gamma);
        }
        slope = increments_[method.stages] * (1 / h);
        add_outer(slope, step.last().slope, length, -1 / h);
        time += length;
    }

    // After `advance` at a fixed length: lengthens the step so that it still ends on its event.
    void follow_event(const Linearisation& tape, const Step& step) {
        Tangent unit(x.rows(), 1);
        unit.advance(tape, step, RowVector::Ones(1));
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
    Block start_charge_, history_;
    std::array<Block, max_stages + 1> increments_;  // d(h K)
    Factors spare_;
    Vector work_;
};

template <typename Width>
void add_products(const Structure& structure, const double* capacitance, bool transposed,
                  const double* __restrict x, double* __restrict result, Width width) {
    const auto add = [&](const Term& term, double value) {
        const Eigen::Index to = (transposed ? term.column : term.row) * width;
        const Eigen::Index from = (transposed ? term.row : term.column) * width;
        for (Eigen::Index k = 0; k < width; ++k)
            result[to + k] += value * x[from + k];
    };
    for (const Term& term : structure.capacitance)
        add(term, term.value);
    if (structure.devices_store_charge)
        for (const Term& term : structure.devices)
            if (const double value = *capacitance++; value != 0)
                add(term, value);
}

}  // namespace

void add_outer(Block& sum, const Eigen::Ref<const Vector>& column, const RowVector& row,
               double factor) {
    for (Eigen::Index k = 0; k < row.size(); ++k)
        if (row[k] != 0)
            sum.col(k) += (factor * row[k]) * column;
}

const Factors& Linearisation::factors_of(const Step& step, const Stage& stage,
                                         Factors& spare) const {
    if (stage.lu.order)
        return stage.lu;
    if (!factoriser->factor(step.alpha(), stage.jacobian, spare))
        throw Failure(Status::not_converged, "a time step's matrix is singular");
    return spare;
}

void Linearisation::add_charge(const Vector& capacitance, bool transposed, const Block& x,
                               Block& result) const {
    const Structure& structure = factoriser->structure();
    if (x.cols() == 1)
        add_products(structure, capacitance.data(), transposed, x.data(), result.data(),
                     std::integral_constant<Eigen::Index, 1>{});
    else
        add_products(structure, capacitance.data(), transposed, x.data(), result.data(), x.cols());
}

Matrix Linearisation::propagate(int segment, const Matrix& start, const RowVector& period) const {
    const Doing doing(Activity::sensitivities);
    const Segment& run = segments[segment];
    Tangent tangent(start.rows(), start.cols());
    add_charge(run.start_capacitance, false, start, tangent.charge);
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
        stop_if_interrupted();
        tangent.advance(*this, step, length);
        if (step.end == StepEnd::event)
            tangent.follow_event(*this, step);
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
    const Structure& structure = factoriser->structure();
    std::vector<bool> carries_charge(structure.pattern.size());
    for (const Term& term : structure.capacitance)
        carries_charge[term.column] = true;
    const double* capacitance = segments.front().start_capacitance.data();
    for (const Term& term : structure.devices)
        if (*capacitance++ != 0)
            carries_charge[term.column] = true;
    std::vector<int> result;
    for (int unknown = 0; unknown < structure.pattern.size(); ++unknown)
        if (carries_charge[unknown])
            result.push_back(unknown);
    return result;
}

}  // namespace ngpss
