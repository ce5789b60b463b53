// The transpose of tangent.hpp: gradients of functionals of one period, from the same
// factors.
//
// Each column is one functional,
//
//     J = end' x_T + integral of kernel(t) y(t) dt,      y = x[positive] - x[negative] - offset,
//
// where the integral is the steps' own quadrature. Its response v(t) is the change of J for a unit
// of charge injected into each row at time t, and solves the adjoint equation C' dv/dt - G' v =
// -kernel dy/dx. The functionals, and so periodic transfer functions, are for the caller to choose.
#pragma once

#include <functional>

#include "linearize/period/integrated_period.hpp"

namespace ngpss {

/// Each unit of an input takes `weight` from f on the row `positive` and adds it on `negative`. A
/// row of -1 is ground.
struct Port {
    int positive = -1;
    int negative = -1;
    double weight = 1;
};

struct Probe {
    int positive = -1;
    int negative = -1;
    double offset = 0;
    /// Sets each column's kernel and its time derivative. Empty if there is no integral.
    std::function<void(double time_s, RowVector& value, RowVector& rate)> kernels;
    /// Or column k is y at the end of the step sampled_steps[k].
    std::vector<int> sampled_steps = {};

    [[nodiscard]] double read(const Eigen::Ref<const Vector>& x) const {
        return (positive < 0 ? 0 : x[positive]) - (negative < 0 ? 0 : x[negative]) - offset;
    }
};

/// Calls add(time_s, weight_s * y) for each node of the steps' quadrature.
void integrate(const IntegratedPeriod& period, const Probe& probe,
               const std::function<void(double time_s, double area)>& add);

/// The response at one point of the period's trajectory.
struct Response {
    int point;
    double weight_s;     ///< For integrals over the period.
    const Block& value;  ///< Exact where v is a parabola.
    const Block& area;   ///< Near weight_s * value. These sum to the exact response to a constant.
};

struct Gradient {
    Block start;
    RowVector period;  ///< Per second.
};

struct AdjointVisitors {
    /// Sees every point but the first, from the last one back.
    std::function<void(const Response&)> point = {};
    /// Sees each stage's time, and the change of J for a unit taken from f in that stage alone.
    std::function<void(double time_s, const Block& area)> stage = {};
};

Gradient adjoint_sweep(const IntegratedPeriod& period, const Block& end, const Probe& probe = {},
                       const AdjointVisitors& visit = {});

}  // namespace ngpss
