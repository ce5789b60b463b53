#pragma once

#include "driver/result.hpp"

namespace ngpss {

/// A converged result on one screen of 24 lines by 80 columns.
std::string summary_of(const Result& result);

/// What `ngpss check` found.
std::string summary_of(const CheckReport& check);

}  // namespace ngpss
