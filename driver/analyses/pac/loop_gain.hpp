// The gain around a loop in sideband 0, from a voltage injected in series.
#pragma once

#include "driver/pss/accuracy/mesh_refiner.hpp"
#include "ngpss/small_signal.hpp"

namespace ngpss {

struct LoopProblem {
    int positive;  ///< The voltage source's nodes,
    int negative;
    int branch;  ///< and its current.
    std::vector<double> turns;
    double period_s;
    double slowest;
    double jacobian_error;  ///< A share, which counts in each error.
};

struct LoopAnswer {
    LoopGain loop;  ///< Without its names and frequencies.
    bool is_sent_to_positive;
    /// At the crossover: how far the gain is, as a share, from that of a voltage and a current
    /// injection together. It is large where the side that drives is no stiffer than the other.
    double loading = 0;
};

/// Throws bad_input if the source is in no loop.
LoopAnswer loop_gain(const LoopProblem& problem, MeshRefiner& meshes);

}  // namespace ngpss
