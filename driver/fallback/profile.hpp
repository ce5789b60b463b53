// Measures of a waveform that are integrals over time. A glitch, or an edge that falls just on the
// other side of a sample, hardly moves them.
#pragma once

#include "linearize/period/trajectory.hpp"

namespace ngpss {

/// A row for each unknown. For each of `windows` equal parts of the time, a column of the means and
/// one of the mean distances from those.
Matrix profile_of(const Trajectory& record, double from_s, double until_s, int windows);

/// The mean distance between an unknown's waveforms over two periods, as if those were equally
/// long. The second is read `shift` of its period later.
double mean_distance(const Trajectory& first, const Trajectory& second, int unknown,
                     double shift = 0);

/// `weights` for the voltages, and 0 for the rest: currents may ring from step to step.
Vector for_voltages(const std::vector<Unknown>& unknowns, Vector weights);

}  // namespace ngpss
