// Turns the stages' multipliers, which are a quadrature of the adjoint response and not samples of
// it, into its values at the mesh points.
//
// Weighted by the hat function of a point, they give the response's mean over that hat. The means
// of three neighbouring points of one span fix a parabola. The response may jump between spans.
#pragma once

#include <array>

#include "linearize/sensitivity/adjoint.hpp"

namespace ngpss {

class ResponseSamples {
public:
    ResponseSamples(Eigen::Index rows, Eigen::Index columns,
                    const std::function<void(const Response&)>& visit);

    /// Steps come last first, each with all its stages before `end_step`.
    void add_stage(const StepFrame& step, int stage, const Block& multiplier);
    void end_step(const StepFrame& step, int index);

private:
    struct Hat {
        int point = 0;
        double time_s = 0;
        double left_s = 0;
        double right_s = 0;
        Block area;

        [[nodiscard]] double weight_s() const { return (left_s + right_s) / 2; }
    };

    void emit(const Hat& hat);

    const std::function<void(const Response&)>& visit_;
    Block left_, right_, value_;
    double later_step_s_ = 0;
    std::array<Hat, 3> hats_;  // The earliest first.
    int count_ = 0;            // In this span.
};

}  // namespace ngpss
