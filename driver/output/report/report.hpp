// One HTML page that needs nothing else: page.html, with its script, its style and the data in it.
#pragma once

#include <string>
#include <vector>

#include "ngpss/result.hpp"

namespace ngpss {

/// `json` is the result's own text.
std::string report_of(const Result& result, const std::string& json);

/// A page from the JSON of a result, and one further piece of JSON that report.js knows by `key`.
std::string report_page(const std::string& result_json, const std::string& key,
                        const std::string& json);

}  // namespace ngpss
