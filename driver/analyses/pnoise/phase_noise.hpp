// An oscillator's phase and amplitude noise, from its orbit and a model of its noise sources.
#pragma once

#include "driver/analyses/pnoise/periodic_adjoint.hpp"
#include "driver/pss/accuracy/mesh_refiner.hpp"
#include "linearize/interface/noise.hpp"
#include "ngpss/phase_noise.hpp"

namespace ngpss {

/// The mesh is refined until the noise changes by no more than this.
inline constexpr double noise_tolerance_db = 0.05;

struct NoiseProblem {
    Circuit& circuit;
    NoiseModel& model;
    const NoiseOptions& options;
    int positive;
    int negative;
    double slowest;  ///< The size of the largest multiplier but for the phase mode's.
    std::vector<int> ppv_rows;
};

struct NoiseAnswer {
    PhaseNoise noise;  ///< Without the output's name, the missing devices or the figure of merit.
    /// Of the `ppv_rows`, in s/C for a node's row and in s/(V s) for a branch's.
    Trajectory ppv;
};

/// Throws bad_input for offsets that are too far, a Diagnosis for a missing carrier, unsupported if
/// there is no noise at all, and not_converged if finer meshes do not settle it.
NoiseAnswer phase_noise(const NoiseProblem& problem, MeshRefiner& meshes,
                        std::vector<std::string>& warnings);

}  // namespace ngpss
