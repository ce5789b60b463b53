// The course of a search.
#pragma once

#include <complex>

namespace ngpss {

struct NewtonIteration {
    double residual;
    double frequency_hz;
    int steps;
    /// The largest scaled distance of the period's start from the converged orbit on the same mesh.
    double state_error = 0;
};

struct UnstableOrbit {
    double frequency_hz;
    std::complex<double> multiplier;
};

}  // namespace ngpss
