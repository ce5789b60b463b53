// The curves of a sweep's points, for the report to lay over each other.
#pragma once

#include <string>

#include "driver/sweep/points/point_store.hpp"

namespace ngpss {

/// A plot holds only so many, and they are spread evenly over the plan.
bool is_overlaid(const Plan& plan, int point);

/// The output over one period, with few enough points to draw. Empty without datasets.
std::string waveform_json(const Result& result);

/// A list with an object for each overlaid point that has converged.
std::string curves_json(const Plan& plan, const PointStore& store);

}  // namespace ngpss
