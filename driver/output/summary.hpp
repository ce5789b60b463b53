#pragma once

#include "ngpss/result.hpp"

namespace ngpss {

/// A converged result on one screen of 24 lines by 80 columns, and its noise on a second.
std::string summary_of(const Result& result);

/// Two lines on the devices whose noise is left out, or nothing if there is none.
std::string missing_noise_caveat(const PhaseNoise& noise);

/// What `ngpss check` found.
std::string summary_of(const CheckReport& check);

}  // namespace ngpss
