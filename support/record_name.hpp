#pragma once

#include <string>

namespace ngpss {

/// The hidden file that lists the results whose names begin with `stem`, and their deck.
inline std::string record_name(const std::string& stem) {
    return "." + stem + ".ngpss";
}

}  // namespace ngpss
