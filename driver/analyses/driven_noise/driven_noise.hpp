// A driven circuit's noise, averaged or sampled, to a known error.
#pragma once

#include "driver/analyses/driven_noise/spectra.hpp"
#include "driver/pss/accuracy/mesh_refiner.hpp"
#include "ngpss/phase_noise.hpp"
#include "ngpss/small_signal.hpp"

namespace ngpss {

/// The source resistor of a noise figure.
struct ReferenceResistor {
    Port port;
    double siemens;
    /// The model's source for its thermal noise at its own temperature, if it has one.
    std::optional<Eigen::Index> own;
    /// And one more source, which is that noise at the standard temperature.
    Eigen::Index standard;
};

/// The density of a conductance's thermal noise at 290 K, in A^2/Hz.
double standard_noise(double siemens);

struct DrivenNoiseProblem {
    NoisyCircuit noisy;
    const Orbit& orbit;
    double jacobian_error;  ///< A share, which counts in each error.
    std::vector<double> frequencies_hz;
    double spot_hz;
    std::optional<Port> input = {};
    std::optional<ReferenceResistor> resistor = {};
    int sideband;
    std::optional<double> sample_time_s = {};  ///< Within the orbit's period.
    std::optional<Edge> edge;
    std::optional<Band> band;  ///< Of the samples' variance.
};

/// Without any name but the contributors', and with times that are the orbit's. Throws unsupported
/// if there is no noise, and not_converged if finer meshes do not settle it.
DrivenNoise driven_noise(const DrivenNoiseProblem& problem, MeshRefiner& meshes,
                         std::vector<std::string>& warnings);

}  // namespace ngpss
