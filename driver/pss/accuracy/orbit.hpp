#pragma once

#include "driver/pss/newton/discrete_orbit.hpp"

namespace ngpss {

struct OrbitErrors {
    /// What the accuracy bounds: the relative error of the frequency or, if driven, the waveforms.
    double overall = 0;
    /// Of the voltages and inductor currents, and of every signal's mean and fundamental.
    double waveforms = 0;
    double source_currents = 0;  ///< Of the extremes of the other currents.
    /// The share of `overall` that is left without the single points of voltages that hold no
    /// charge, and so may jump.
    double smooth_error_fraction = 1;
    /// What earlier meshes have let the differences between the last two be divided by.
    double richardson_factor = 1;
    int worst = 0;  ///< The unknown whose waveform differs most.
};

/// A periodic orbit of known accuracy.
struct Orbit : DiscreteOrbit {
    DiscreteOrbit coarse;  ///< The same orbit with steps twice as long.
    OrbitErrors errors;
    std::string shortfall = {};  ///< Why the error is above the accuracy, if it is. For the user.
    /// The last pair of meshes that kept their derivatives, coarse and fine. Often the same two.
    std::array<DiscreteOrbit, 2> with_derivatives = {coarse, *this};
};

}  // namespace ngpss
