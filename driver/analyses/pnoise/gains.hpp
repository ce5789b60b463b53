// The change of an oscillator's frequency with a constant input, from the mean of the PPV.
//
// Supply pushing is often what is left when the PPV's two half-waves cancel to a part in 1e4, so it
// can need a finer mesh than the frequency or the noise does.
#pragma once

#include "driver/pss/accuracy/mesh_refiner.hpp"

namespace ngpss {

/// The mesh is refined until each gain's error is at most this share of it.
inline constexpr double gain_tolerance = 0.01;

struct ConstantInput : Port {
    double negligible_hz_per_unit = 0;  ///< An error that will do however small the gain is.
};

struct Gain {
    double hz_per_unit = 0;
    double error = 0;
    bool is_met = false;
};

/// `slowest` is the size of the largest multiplier but for the phase mode's.
std::vector<Gain> refine_gains(MeshRefiner& meshes, const std::vector<ConstantInput>& inputs,
                               double slowest);

}  // namespace ngpss
