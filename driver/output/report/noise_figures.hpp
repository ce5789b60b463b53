// The report's numbers on noise, as text with only their earned digits.
#pragma once

#include "driver/output/json_parts.hpp"

namespace ngpss {

/// Appends each figure's label, text and any caveat.
void add_noise_headline(const PhaseNoise& noise, Json& headline);

/// The markers on the curve, and the table of jitter.
Json phase_noise_figures(const PhaseNoise& noise, double frequency_error);

/// By device and by subcircuit, for an oscillator or a driven circuit. Null without noise.
Json contributor_figures(const Result& result);

}  // namespace ngpss
