// Frequencies and weights for the integral of a sampled spectrum. They crowd towards each of its
// poles, so no narrow peak is missed.
#pragma once

#include <vector>

#include "linearize/sparse/vector.hpp"

namespace ngpss {

struct Quadrature {
    std::vector<double> turns;
    std::vector<double> weights;
};

/// Over a band, for a spectrum that has the poles of these multipliers, and flicker noise from
/// `nearest` beside each harmonic.
Quadrature band_quadrature(double from, double to, double nearest,
                           const ComplexVector& multipliers);

}  // namespace ngpss
