#pragma once

#include "driver/analyses/response/adjoint_basis.hpp"
#include "driver/pss/accuracy/orbit.hpp"
#include "ngpss/small_signal_options.hpp"

namespace ngpss {

/// Where an output crosses a level in one direction.
struct Crossings {
    double level;
    std::vector<double> times_s;  ///< Ascending, within the period.
    std::vector<double> slopes;   ///< Their sizes, per second.
    double slope_error;           ///< The largest, as a share.
};

/// Throws bad_input if there is none, or if the output jumps there.
Crossings find_crossings(const Orbit& orbit, const Output& output, const Edge& edge);

}  // namespace ngpss
