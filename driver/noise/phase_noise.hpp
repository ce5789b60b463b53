// An oscillator's phase and amplitude noise, from its orbit and a model of its noise sources.
#pragma once

#include "driver/floquet/floquet.hpp"
#include "driver/noise/periodic_adjoint.hpp"
#include "driver/shooting/orbit.hpp"
#include "linearize/interface/noise.hpp"
#include "ngpss/phase_noise.hpp"

namespace ngpss {

/// The mesh is refined until the noise changes by no more than this.
inline constexpr double noise_tolerance_db = 0.05;

struct Ppv {
    Trajectory samples;  ///< Of the rows that were asked for, on the orbit's mesh.
    Vector integral_s;   ///< Over the period, of every row.
};

/// Of the rows in `kept`, in s/C for a node's row and in s/(V s) for a branch's.
Ppv ppv_of(const Cycle& cycle, double slowest, const std::vector<int>& kept);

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
    Ppv ppv;
};

/// Throws bad_input for offsets or a harmonic that the orbit does not have, unsupported if there is
/// no noise at all, and not_converged if finer meshes do not settle it.
NoiseAnswer phase_noise(const NoiseProblem& problem, const Orbit& orbit,
                        const SolverOptions& solver, std::vector<std::string>& warnings);

}  // namespace ngpss
