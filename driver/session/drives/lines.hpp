// How well the sections that stand for a lossless line carry an orbit's own spectrum.
#pragma once

#include "driver/pss/accuracy/orbit.hpp"
#include "ngspice-bridge/circuit/spice_circuit.hpp"

namespace ngpss {

struct LineFit {
    int sections;        ///< That each line needs, and at least as many as it has.
    OrbitErrors errors;  ///< The orbit's, with what those sections would leave.
};

/// Throws `too_sharp` if that takes too many.
LineFit fit_lines(const std::vector<DelayLine>& lines, const Orbit& orbit, int sections,
                  double accuracy);

/// The fewest sections, from this many up, that carry a small signal. Throws unsupported if that
/// takes too many.
int sections_to_carry(const std::vector<DelayLine>& lines, int sections, double frequency_hz);

NotLinearisable too_sharp(const std::vector<DelayLine>& lines);

}  // namespace ngpss
