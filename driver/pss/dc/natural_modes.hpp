// The natural modes x = Re(shape exp(rate t)) of a circuit frozen at a point: (G + rate C) shape =
// 0.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "linearize/step/step.hpp"

namespace ngpss {

struct NaturalMode {
    Complex rate_per_s;   ///< Of a conjugate pair, the one with the positive frequency.
    ComplexVector shape;  ///< Its largest voltage is 1.
    int leading = 0;      ///< The unknown with that voltage.

    static constexpr double min_damping = 1e-9;
    static constexpr double min_ringing = 1e-3;

    [[nodiscard]] bool grows() const { return damping() < -min_damping; }
    [[nodiscard]] bool is_lossless() const { return std::abs(damping()) < min_damping; }
    [[nodiscard]] bool rings() const {
        return rate_per_s.imag() > min_ringing * std::abs(rate_per_s);
    }
    [[nodiscard]] double time_scale_s() const { return two_pi / std::abs(rate_per_s); }
    /// 1 for a mode that only decays, 0 for an undamped one, negative for one that grows.
    [[nodiscard]] double damping() const { return -rate_per_s.real() / std::abs(rate_per_s); }
};

inline constexpr int max_unknowns_with_all_modes = 200;

/// Which modes are wanted, by the size of their rate. Some beyond these may be found too.
struct Rates {
    double slowest_per_s = 1e-3;
    double fastest_per_s = 1e14;
    bool growing_only = false;
};

/// First come those that grow: ringing ones before the others, and the fastest first. Then come the
/// rest, the least damped first. In a larger circuit, only those that stand out from the crowd.
std::vector<NaturalMode> natural_modes(Circuit& circuit, const Vector& x, double time_s,
                                       const Rates& rates = {});

/// The amplitude of a mode at which the circuit stops being linear, if it does.
std::optional<double> nonlinear_amplitude(Circuit& circuit, const State& at, double time_s,
                                          const NaturalMode& mode);

/// "a ringing at 75.8 MHz with Q = 12.3, mostly in v(t), that decays in 51 ns"
std::string describe(const Circuit& circuit, const NaturalMode& mode);

}  // namespace ngpss
