// The numbers that the report prints, as text with only their earned digits.
#pragma once

#include "ngpss/result.hpp"

namespace ngpss {

/// A JSON object. `headline` has each figure's label, text and any caveat; `settling`, `carrier`
/// and the contributors' `shares` go into the sections.
std::string figures_json(const Result& result);

}  // namespace ngpss
