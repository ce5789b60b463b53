// A step as a period keeps it: all its numbers in one slab. Stages count from 1.
#pragma once

#include "linearize/step/step.hpp"
#include "support/memory/scratch.hpp"

namespace ngpss {

/// What is kept of a step. Its derivatives take many times the room of its values.
enum class Record { derivatives, only_values };

class RecordedStep : public StepFrame {
public:
    using Values = Eigen::Map<const Vector>;
    /// For each stage, a copy of its factors' linear block, or null.
    using LinearBlocks = std::array<const Slab*, max_stages>;

    /// The factors' orders and the blocks must outlive this.
    RecordedStep(const Step& step, const LinearBlocks& blocks);
    /// With only its values, so that `x` is all that may be read.
    explicit RecordedStep(const Step& step);

    [[nodiscard]] Values x(int stage) const { return {values_of(stage), size_}; }
    [[nodiscard]] Eigen::Map<Vector> x(int stage) { return {values_of(stage), size_}; }
    [[nodiscard]] Values last_x() const { return x(method->stages); }
    /// Stage 0 is the start.
    [[nodiscard]] Values slope(int stage) const {
        return {stage == 0 ? values_.as<double>() : values_of(stage) + size_, size_};
    }
    /// Empty unless step times can move.
    [[nodiscard]] Values drive_rate(int stage) const {
        return {values_of(stage) + 2 * size_, rates_};
    }
    /// The devices' share.
    [[nodiscard]] const double* capacitance(int stage) const {
        return values_of(stage) + 2 * size_ + rates_;
    }
    [[nodiscard]] FactorView factors(int stage) const {
        const Place& it = stages_[stage - 1];
        return {it.order, it.linear_block != nullptr ? it.linear_block->as<double>() : nullptr,
                capacitance(stage) + entries_};
    }
    /// The h that the derivatives belong to. A shift of the period changes `length_s` alone.
    [[nodiscard]] double factored_length_s() const { return 1 / (method->gamma * alpha); }
    [[nodiscard]] std::size_t bytes() const { return values_.bytes(); }

private:
    struct Place {
        Eigen::Index offset = 0;
        const Elimination* order = nullptr;
        const Slab* linear_block = nullptr;
    };

    [[nodiscard]] double* values_of(int stage) const {
        return values_.as<double>() + stages_[stage - 1].offset;
    }

    Slab values_;
    std::array<Place, max_stages> stages_;
    Eigen::Index size_ = 0;
    Eigen::Index rates_ = 0;
    Eigen::Index entries_ = 0;
};

}  // namespace ngpss
