#pragma once

#include <string>

#include "ngpss/ngpss.hpp"

namespace ngpss {

inline constexpr int format_version = 1;

/// Like `to_json(result)`, but with only those signals that `names` holds.
std::string to_json(const Result& result, const std::vector<std::string>& names);

/// Adds a key, whose value is already JSON, to the text of an object.
void add_key(std::string& object, const std::string& key, const std::string& value);

/// As a JSON string, with its quotes.
std::string json_text(const std::string& text);

}  // namespace ngpss
