// An orbit's errors, as a pure function of the meshes so far.
#pragma once

#include "driver/pss/accuracy/orbit.hpp"

namespace ngpss {

/// A mesh, and the same with every step halved.
struct MeshPair {
    int coarse_steps;
    int steps;
    double period_s;  ///< On the finer one.
    OrbitErrors differences;
    bool is_nested;                 ///< Its coarse mesh is the fine one of the pair before it.
    double periodicity_defect = 0;  ///< On the finer one.
};

struct ErrorEstimate {
    OrbitErrors errors;
    bool is_trusted = false;  ///< If not, it needs one more halving to be believed.
    double order = 0;         ///< At which the waveforms' differences fall, or 0 if not known.
};

struct ErrorEstimator {
    bool driven;
    bool has_kinks;
    bool is_dear = false;  ///< Whether one more mesh would be a long wait.

    /// For the last pair's fine mesh.
    [[nodiscard]] ErrorEstimate operator()(std::span<const MeshPair> pairs) const;
};

/// The error of a number that comes from the period map's derivatives, from its change at the last
/// halving, and at the one before it or else 0.
///
/// Derivatives lose an order at each corner of a device's equations. Where G is continuous, as
/// between a transistor's regions, they have order 2, and where it jumps they have order 1. The
/// error's size and sign then depend on the corner's place in its step, so two meshes can agree by
/// chance.
double derivative_error(double change, double earlier_change, bool has_kinks);

}  // namespace ngpss
