// A step as a period keeps it: all its numbers in one block. Stages count from 1.
#pragma once

#include "linearize/integrator/step.hpp"

namespace ngpss {

class RecordedStep : public StepFrame {
public:
    using Values = Eigen::Map<const Vector>;

    /// The factors' order and linear block must outlive this. Without factors, it keeps what
    /// remakes them.
    RecordedStep(const Step& step, bool with_factors);
    RecordedStep(const RecordedStep&) = delete;
    RecordedStep& operator=(const RecordedStep&) = delete;

    [[nodiscard]] Values x(int stage) const { return {stages_[stage - 1].values, size_}; }
    [[nodiscard]] Eigen::Map<Vector> x(int stage) { return {stages_[stage - 1].values, size_}; }
    [[nodiscard]] Values last_x() const { return x(method->stages); }
    /// Stage 0 is the start.
    [[nodiscard]] Values slope(int stage) const {
        return {stage == 0 ? values_.data() : stages_[stage - 1].values + size_, size_};
    }
    /// Empty unless step times can move.
    [[nodiscard]] Values drive_rate(int stage) const {
        return {stages_[stage - 1].values + 2 * size_, rates_};
    }
    /// The devices' share.
    [[nodiscard]] const double* capacitance(int stage) const {
        return stages_[stage - 1].values + 2 * size_ + rates_;
    }
    /// Has no order if the factors were not kept.
    [[nodiscard]] const FactorView& factors(int stage) const { return stages_[stage - 1].factors; }
    /// The devices' share of G + alpha C, if the factors were not kept.
    [[nodiscard]] Values jacobian(int stage) const {
        return {factors(stage).schur_block, entries_};
    }
    /// The h that the derivatives belong to. A shift of the period changes `length_s` alone.
    [[nodiscard]] double factored_length_s() const { return 1 / (method->gamma * alpha); }

private:
    struct Place {
        double* values = nullptr;
        FactorView factors;
    };

    Vector values_;
    std::array<Place, max_stages> stages_;
    Eigen::Index size_ = 0;
    Eigen::Index rates_ = 0;
    Eigen::Index entries_ = 0;
};

}  // namespace ngpss
