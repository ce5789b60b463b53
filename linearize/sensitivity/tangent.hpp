// The exact derivative of the discrete period map, from the steps' own factors.
//
// Differentiating a stage equation of tableau.hpp, with H its history and alpha = 1 / (gamma h):
//
//     (G + alpha C) dX = alpha dH + K dh / h - (df/dt) (dt + c dh).
//
// A planned step has dh = h dT / T. One that ends on a boundary or an event has the dh that keeps
// it there, which is how a switch's jump enters.
#pragma once

#include "linearize/period/integrated_period.hpp"

namespace ngpss {

/// The change of a segment's end for each column's change of its start, and a relative change of T.
Matrix propagate(const IntegratedPeriod& period, std::size_t segment, const Matrix& start,
                 double relative_period);
/// Through all segments: monodromy * start + T (dx_T/dT) relative_period.
Matrix propagate(const IntegratedPeriod& period, Matrix start, double relative_period);

/// Moves the whole period, to first order, as these changes of the segments' starts and of its
/// length would. The derivatives stay those of the old place. Returns each unknown's largest move,
/// which is infinite if a step changes by half its length.
Vector shift(IntegratedPeriod& period, const std::vector<Vector>& starts, double relative_period);

}  // namespace ngpss
