// The amplitudes at which a sine's gain is 1 dB down, and at which its third-order product would
// meet it. Both leave the sine at some amplitude of their own, and give no names.
#pragma once

#include "driver/analyses/linearity/tone_sweep.hpp"
#include "ngpss/small_signal.hpp"

namespace ngpss {

/// The lowest such amplitude. Throws not_converged if there is none.
Linearity compression_point(const ToneProblem& problem);

/// With the sine f1 large and a second tone f2 small, 2 f1 - f2 is (A / IP3)^2 of f2's own output.
/// That holds as A goes to 0, and the answer is that limit.
Linearity intercept_point(const ToneProblem& problem, double spacing_hz);

}  // namespace ngpss
