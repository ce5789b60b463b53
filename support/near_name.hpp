// What a mistyped name may have meant.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace ngpss {

/// "; did you mean 'x'?" for the known name that is nearest, or nothing if none is near. Letter
/// case does not count.
std::string near_name_hint(std::string_view wrong, const std::vector<std::string>& known);

}  // namespace ngpss
