#pragma once

#include "driver/result.hpp"

namespace ngpss {

/// The result as one JSON object, with a final line end.
std::string to_json(const Result& result);

}  // namespace ngpss
