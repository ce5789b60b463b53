// The frequencies of a small sine to which an oscillator locks.
//
// To first order, A sin(m w0 t + phi) changes the frequency by the mean of its product with the
// PPV. That gives nothing at a subharmonic, and no error. So the locked states are also solved:
// with the sine's frequency tied to the unknown period, each phi has one orbit, and the range runs
// from the lowest of their frequencies to the highest.
#pragma once

#include "driver/pss/accuracy/mesh_refiner.hpp"
#include "ngpss/small_signal.hpp"

namespace ngpss {

struct LockProblem {
    Port port;
    double amplitude;
    int harmonic;  ///< With no factor in common.
    int subharmonic;
    double period_s;  ///< Of the free oscillator.
    double slowest;
};

/// Without the source's name. Throws not_converged if the sine is too strong for that picture.
Locking locking_range(const LockProblem& problem, MeshRefiner& meshes,
                      std::vector<std::string>& warnings);

}  // namespace ngpss
