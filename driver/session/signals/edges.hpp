// A signal's duty cycle, and its rise and fall time.
#pragma once

#include "linearize/waveform/waveform.hpp"
#include "ngpss/result.hpp"

namespace ngpss {

/// Each number errs by its difference from `coarse`, and at least by what `level_error` does to the
/// crossings. Nothing if the swing is lost in that error.
std::optional<Edges> edges_of(const Waveform& fine, const Waveform& coarse, double level_error);

}  // namespace ngpss
