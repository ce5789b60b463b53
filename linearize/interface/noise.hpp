// A circuit's noise sources. Each is a stationary process n(t), of one-sided density
// 1 / f^exponent, that the circuit's state modulates:
//
//     amplitude(t) n(t)  flows from `positive` to `negative`, and
//     d/dt (charge(t) n(t))  likewise for each induced charge.
#pragma once

#include <array>
#include <span>
#include <string>
#include <vector>

namespace ngpss {

struct NoiseSource {
    std::string instance;
    std::string mechanism;
    double exponent = 0;  ///< 0 for white noise.
    bool induces = false;
};

/// Ground is -1.
struct InducedCharge {
    int positive = -1;
    int negative = -1;
    double charge = 0;
};

struct NoiseSample {
    int positive = -1;
    int negative = -1;
    double amplitude = 0;  ///< Its square is a density at 1 Hz, in A^2/Hz. It has a sign.
    std::array<InducedCharge, 3> induced = {};
};

class NoiseModel {
public:
    virtual ~NoiseModel() = default;

    [[nodiscard]] virtual const std::vector<NoiseSource>& sources() const = 0;
    /// One sample for each source, with the switches as they are now set.
    virtual void sample(std::span<const double> x, double time_s,
                        std::span<NoiseSample> samples) = 0;
};

}  // namespace ngpss
