// How well the sections that stand for a lossless line carry an orbit's own spectrum.
#pragma once

#include "driver/shooting/orbit.hpp"
#include "ngspice-bridge/delay_line.hpp"

namespace ngpss {

class LineSpectra {
public:
    LineSpectra(const std::vector<DelayLine>& lines, const Orbit& orbit);

    /// The worst error of a delayed wave relative to its size, with a margin for reflections.
    [[nodiscard]] double error(int sections) const;

private:
    struct Wave {
        const DelayLine* line;
        std::vector<double> shares;  // Of each harmonic.
    };

    double frequency_hz_;
    std::vector<Wave> waves_;
};

}  // namespace ngpss
