// A driven circuit's period is fixed. An oscillator's is unknown, and any point of its orbit could
// be the start, so corrections are held to a plane that lies across the orbit:
//
//     normal' d = 0,      with normal' tangent = 1.
//
// A fixed period has a zero tangent and normal, so the same formulas serve both.
#pragma once

#include "linearize/sparse/vector.hpp"

namespace ngpss {

class PhaseCondition {
public:
    /// A fixed period.
    explicit PhaseCondition(Eigen::Index size) : tangent_(Vector::Zero(size)), normal_(tangent_) {}
    /// The plane at right angles to T dx_T/dT, in a space with these squared weights.
    PhaseCondition(const Vector& tangent, const Vector& metric)
        : tangent_(tangent), normal_(tangent.cwiseProduct(metric)), has_phase_mode_(true) {
        normal_ /= std::max(normal_.dot(tangent_), std::numeric_limits<double>::min());
    }

    /// Whether one mode is a shift in time, with the multiplier 1.
    [[nodiscard]] bool has_phase_mode() const { return has_phase_mode_; }
    [[nodiscard]] const Vector& tangent() const { return tangent_; }
    [[nodiscard]] const Vector& normal() const { return normal_; }

    /// Slides each column along the orbit into the plane.
    [[nodiscard]] Matrix project(Matrix changes) const {
        for (auto column : changes.colwise())
            column -= normal_.dot(column) * tangent_;
        return changes;
    }
    /// Its transpose: the part of each gradient that counts for a start within the plane.
    [[nodiscard]] Matrix project_gradients(Matrix gradients) const {
        for (auto column : gradients.colwise())
            column -= tangent_.dot(column) * normal_;
        return gradients;
    }

private:
    Vector tangent_;
    Vector normal_;
    bool has_phase_mode_ = false;
};

/// `accuracy` bounds a driven circuit's waveforms, but an oscillator's frequency. Its waveforms may
/// be this many times less accurate.
constexpr double waveform_allowance(bool driven) {
    return driven ? 1 : 50;
}

}  // namespace ngpss
