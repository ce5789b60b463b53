// What each noise source does to any mix of the adjoint's columns.
//
// Densities here are two-sided, which makes those of phase and relative amplitude single-sideband
// ratios to the carrier. With r(t) the response to a source times its modulation,
//
//     white:    (1 / 2) mean of |r|^2
//     flicker:  (1 / 2) sum over h of |r_h|^2 / |fm + h f0|^exponent,
//
// where r_h is harmonic h of r exp(j wm t). The term h = 0 is the 1/f^3 region; the others are the
// flicker noise that lies near the carrier's harmonics.
#pragma once

#include <vector>

#include "driver/analyses/response/source_responses.hpp"

namespace ngpss {

/// Of an output's relative amplitude and its phase.
struct Densities {
    double amplitude = 0;
    double phase = 0;
    Complex cross;     ///< Of the amplitude and the conjugate of the phase.
    Vector by_source;  ///< Of the phase.
};

/// The PPV's density at the frequency f is the sum of white + folded + slow / f^exponent, in s.
struct Diffusion {
    double white = 0;
    double folded = 0;
    double slow = 0;
    double exponent = 0;
};

class NoiseSums {
public:
    NoiseSums(Circuit& circuit, NoiseModel& model, const IntegratedPeriod& period,
              Eigen::Index columns);
    NoiseSums(const NoiseSums&) = delete;
    NoiseSums& operator=(const NoiseSums&) = delete;

    /// For each point of an adjoint sweep, and then once.
    void add(const Response& response) { responses_.add(response); }
    void finish();

    [[nodiscard]] Densities densities(const ComplexMatrix& coefficients, double offset_hz) const;
    [[nodiscard]] std::vector<Diffusion> diffusion(const Vector& ppv) const;

private:
    void add_point(std::size_t source, int point, const RowVector& r);
    [[nodiscard]] Vector white_by_source(const ComplexVector& mix) const;
    [[nodiscard]] bool flickers(std::size_t source) const;
    // The term h = 0 at 1 Hz, and the rest, for each pair of mixes. `turns` are exp(j wm t).
    [[nodiscard]] std::pair<ComplexMatrix, ComplexMatrix> flicker(std::size_t source,
                                                                  const ComplexMatrix& coefficients,
                                                                  const ComplexVector& turns,
                                                                  double offset_hz) const;

    NoiseModel& model_;
    const IntegratedPeriod& period_;
    SourceResponses responses_;
    std::vector<Matrix> series_;  // For each source that flickers, r by point.
    SourceForms squares_;         // Each source's white density.
    Matrix white_;                // Their sum.
    Matrix harmonics_;  // By point, the weights of the cosines and then the sines of 0, w0 t, ...
};

}  // namespace ngpss
