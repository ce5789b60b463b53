#include "linearize/recorded_step.hpp"

#include <algorithm>

namespace ngpss {

void RecordedStep::record(const Step& step, bool with_factors) {
    static_cast<StepFrame&>(*this) = step;
    size_ = step.start_slope.size();
    rates_ = step.last().drive_rate.size();
    entries_ = step.last().jacobian.size();
    surprises_ = step.surprises.rows();
    const auto matrix_of = [&](const Stage& stage) -> const Vector& {
        return with_factors ? stage.lu.tail : stage.jacobian;
    };

    Eigen::Index count = size_ + step.surprises.size();
    for (int i = 0; i < method->stages; ++i)
        count += 2 * size_ + rates_ + entries_ + matrix_of(step.stages[i]).size();
    if (count > values_.size())
        values_.resize(count);
    double* next = values_.data();
    const auto append = [&](const auto& part) {
        next = std::copy_n(part.data(), part.size(), next);
    };
    append(step.start_slope);
    append(step.surprises);
    for (int i = 0; i < method->stages; ++i) {
        const Stage& stage = step.stages[i];
        stages_[i] = {next, with_factors ? stage.lu.view() : FactorView{}};
        for (const Vector* part : {&stage.x, &stage.slope, &stage.drive_rate, &stage.capacitance})
            append(*part);
        stages_[i].factors.tail = next;
        append(matrix_of(stage));
    }
}

}  // namespace ngpss
