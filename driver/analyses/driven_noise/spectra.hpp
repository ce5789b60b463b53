// A driven circuit's noise on one mesh. Frequencies are in turns.
#pragma once

#include "driver/analyses/response/adjoint_basis.hpp"
#include "linearize/interface/noise.hpp"

namespace ngpss {

struct NoisyCircuit {
    Circuit& circuit;
    NoiseModel& model;
    Output output;
    double slowest;       ///< The size of the largest multiplier.
    double memory_bytes;  ///< Sources whose sums do not fit take further sweeps.
};

/// The sidebands from minus this to this have their shares told apart.
inline constexpr int named_sidebands = 5;

struct SourceDensities {
    Matrix by_source;  ///< A column for each frequency.
    Vector floor;      ///< What round-off and the basis may add to their sum, on any mesh.
};

struct AverageSpectrum : SourceDensities {
    /// At the last frequency, for each source and each of the named sidebands.
    Matrix by_sideband;
    /// The squared gain of each port: from sideband K in row 0, and from -K in row 1.
    std::vector<Matrix> port_gains;
};

/// Averaged over time.
AverageSpectrum average_spectrum(const NoisyCircuit& noisy, const DiscreteOrbit& orbit,
                                 const std::vector<double>& turns, const std::vector<Port>& ports,
                                 int sideband);

struct Sampling {
    std::vector<double> times_s;  ///< Each ends a span of the mesh.
    std::vector<double> weights;  ///< Of the output at each.
    /// The variance has white noise from the first of these, and flicker noise from the second, to
    /// the third.
    double white_from;
    double flicker_from;
    double to;
};

struct SampledSpectrum : SourceDensities {
    Vector variances;  ///< Of each source.
};

/// Of the sequence of samples, as if they were evenly spaced.
SampledSpectrum sampled_spectrum(const NoisyCircuit& noisy, const DiscreteOrbit& orbit,
                                 const std::vector<double>& turns, const Sampling& sampling);

}  // namespace ngpss
