// The exact derivative of the discrete period map, from the steps' own factors.
//
// Differentiating a stage equation of tableau.hpp, with H its history and alpha = 1 / (gamma h):
//
//     (G + alpha C) dX = alpha dH + K dh / h - (df/dt) (dt + c dh).
//
// A planned step has dh = h dT / T. One that ends on a boundary or an event has the dh that keeps
// it there, which is how a switch's jump enters.
#pragma once

#include "linearize/sensitivity/adjoint.hpp"

namespace ngpss {

/// The change of a segment's end for each column's change of its start, and a relative change of T.
Matrix propagate(const IntegratedPeriod& period, std::size_t segment, const Matrix& start,
                 double relative_period);
/// Through all segments: monodromy * start + T (dx_T/dT) relative_period.
Matrix propagate(const IntegratedPeriod& period, Matrix start, double relative_period);

/// Small inputs at one port, one for each column.
struct Forcing {
    Port port;
    /// Sets the values of the columns from `first` on. Empty if there is no input.
    std::function<void(double time_s, Eigen::Index first, std::span<double> values)> values;
};

/// For any kernel k, the integral of k y changes by the sum of k(t) area + k'(t) moment over these.
/// The moments come from steps that move, and so carry what a late edge does.
struct OutputChange {
    double time_s;
    Eigen::Index first;  ///< The column of the first value.
    std::span<const double> areas;
    std::span<const double> moments;
};

/// `propagate` through all segments with inputs, which also shows what becomes of the probe's y.
Matrix propagate(const IntegratedPeriod& period, Matrix start, double relative_period,
                 const Forcing& forcing, const Probe& probe,
                 const std::function<void(const OutputChange&)>& visit);

/// Moves the whole period, to first order, as these changes of the segments' starts and of its
/// length would. The derivatives stay those of the old place. Returns each unknown's largest move,
/// which is infinite if a step changes by half its length.
Vector shift(IntegratedPeriod& period, const std::vector<Vector>& starts, double relative_period);

}  // namespace ngpss
