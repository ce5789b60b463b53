// The drift in time of a whole orbit, and the line shape and jitter that follow from it.
//
// Its rate has the two-sided density c(f) = c + sum of flicker / f^exponent, in seconds.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "driver/analyses/pnoise/noise_sums.hpp"

namespace ngpss {

class Timing {
public:
    Timing(const std::vector<Diffusion>& sources, double carrier_hz);

    [[nodiscard]] double white_s() const { return white_s_; }
    [[nodiscard]] double density_s(double frequency_hz) const;
    [[nodiscard]] std::optional<double> corner_hz() const;

    /// The w that equals pi carrier^2 c(w). Exact for white noise. With flicker noise a line widens
    /// slowly with the time for which it is watched, and this is its width over a time of about 1 /
    /// w.
    [[nodiscard]] double half_width_hz() const { return half_width_hz_; }
    /// carrier^2 c(f) / f^2, which holds well beyond the half width.
    [[nodiscard]] double skirt(double offset_hz) const;
    /// The skirt at sqrt(f^2 + w^2): for white noise, the Lorentzian.
    [[nodiscard]] double line(double offset_hz) const;

    /// The deviation of the duration of a span of time, or of the difference between two adjacent
    /// ones. Flicker below `lowest_hz` is left out, as it would never end.
    [[nodiscard]] double jitter_s(double span_s, bool of_difference, double lowest_hz) const;

private:
    double carrier_hz_;
    double white_s_ = 0;
    double flat_s_ = 0;  // With the flicker noise that is folded down from the harmonics.
    std::map<double, double> flicker_;  // By exponent.
    double half_width_hz_ = 0;
};

}  // namespace ngpss
