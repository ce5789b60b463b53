#include "linearize/period/recorded_step.hpp"

#include <algorithm>

namespace ngpss {

RecordedStep::RecordedStep(const Step& step, bool with_factors)
    : StepFrame(step),
      size_(step.start_slope.size()),
      rates_(step.last().drive_rate.size()),
      entries_(step.last().jacobian.size()) {
    const auto matrix_of = [&](const Stage& stage) -> const Vector& {
        return with_factors ? stage.lu.schur_block : stage.jacobian;
    };
    Eigen::Index count = size_;
    for (int i = 0; i < method->stages; ++i)
        count += 2 * size_ + rates_ + entries_ + matrix_of(step.stages[i]).size();
    values_.resize(count);
    double* next = values_.data();
    const auto append = [&](const Vector& part) {
        next = std::copy_n(part.data(), part.size(), next);
    };
    append(step.start_slope);
    for (int i = 0; i < method->stages; ++i) {
        const Stage& stage = step.stages[i];
        stages_[i] = {next, with_factors ? stage.lu.view() : FactorView{}};
        for (const Vector* part : {&stage.x, &stage.slope, &stage.drive_rate, &stage.capacitance})
            append(*part);
        stages_[i].factors.schur_block = next;
        append(matrix_of(stage));
    }
}

}  // namespace ngpss
