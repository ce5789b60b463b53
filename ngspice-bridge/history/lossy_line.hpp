// A lossy line as ordinary unknowns: the telegrapher's equations for its whole length,
//
//     dv/dz + (R + s L) i = 0,        di/dz + (G + s C) v = 0,        z from 0 to 1,
//
// in the elements that carry a lossless line. A section holds the Legendre coefficients of v and of
// Z i, and passes the waves v + Z i and v - Z i to its neighbours. Z is the line's impedance
// without its losses, or its resistance if it has none.
#pragma once

#include "ngspice-bridge/history/delay_line.hpp"

namespace ngpss {

/// The thermal noise of a share of the losses: 4 k T `ohms` in V^2/Hz, added to a row.
struct LineNoise {
    std::string line;
    bool is_series;
    int row;
    double ohms;
};

/// Appends the line's unknowns and equations, and their values when it has long been at rest at x.
std::vector<LineNoise> add_lossy_line(const DelayLine& line, int sections,
                                      std::vector<Unknown>& unknowns, LinearPart& linear,
                                      std::vector<double>& x);

}  // namespace ngpss
