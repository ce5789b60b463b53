// What the departures of successive runs, each with twice the steps, say about step zero.
#pragma once

#include <vector>

#include "linearize/sparse/vector.hpp"

namespace ngpss {

struct Reading {
    double deviation = 0;  ///< The largest that is left at step zero.
    Eigen::Index row = 0;  ///< Where that is.
    double error = 0;      ///< That row's change from the run before. Of one run, the deviation.
    /// The most by which a row's deviation outgrows what its changes could explain. Of one run, 0.
    double unexplained = 0;
    /// The row that is first seen to be unexplained by more than the tolerance, or else `row`.
    Eigen::Index first_row = 0;
};

/// The first `signals` rows are those of waveforms. The runs' error has this `order` in the step.
Reading read_departures(const std::vector<Matrix>& departures, Eigen::Index signals,
                        double tolerance, int order = 2);

}  // namespace ngpss
