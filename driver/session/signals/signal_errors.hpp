// The errors of one signal's levels, harmonics and distortion.
#pragma once

#include "ngpss/result.hpp"

namespace ngpss {

/// The least errors of a signal's numbers, as shares of its scale.
struct ErrorFloor {
    double mean_and_fundamental;
    double rest;
    double scale;
};

/// Each number errs by its difference from `coarse`, and at least by the floor.
void add_errors(Signal& signal, const Signal& coarse, const ErrorFloor& floor);

}  // namespace ngpss
