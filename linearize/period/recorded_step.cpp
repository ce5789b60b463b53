#include "linearize/period/recorded_step.hpp"

#include <algorithm>

namespace ngpss {

RecordedStep::RecordedStep(const Step& step, const LinearBlocks& blocks)
    : StepFrame(step),
      size_(step.start_slope.size()),
      rates_(step.last().drive_rate.size()),
      entries_(step.last().capacitance.size()) {
    Eigen::Index count = size_;
    for (int i = 0; i < method->stages; ++i) {
        stages_[i] = {count, step.stages[i].lu.order.get(), blocks[i]};
        count += 2 * size_ + rates_ + entries_ + step.stages[i].lu.schur_block.size();
    }
    values_ = Slab(count * sizeof(double));
    double* next = std::ranges::copy(step.start_slope, values_.as<double>()).out;
    for (const Stage& stage : std::span(step.stages).first(method->stages))
        for (const Vector* part :
             {&stage.x, &stage.slope, &stage.drive_rate, &stage.capacitance, &stage.lu.schur_block})
            next = std::copy_n(part->data(), part->size(), next);
}

RecordedStep::RecordedStep(const Step& step)
    : StepFrame(step),
      values_(step.method->stages * step.start_slope.size() * sizeof(double)),
      size_(step.start_slope.size()) {
    for (int i = 1; i <= method->stages; ++i) {
        stages_[i - 1].offset = (i - 1) * size_;
        x(i) = step.stages[i - 1].x;
    }
}

}  // namespace ngpss
