// The numbers that the report prints, as text with only their earned digits.
#pragma once

#include "ngpss/result.hpp"

namespace ngpss {

/// A JSON object. `headline` has each figure's label, text and any caveat, and the rest goes into
/// the sections. `signals` are those that the page can show.
std::string figures_json(const Result& result, const std::vector<std::string>& signals);

}  // namespace ngpss
