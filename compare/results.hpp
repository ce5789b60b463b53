// ngpss's own results, and whether they are still the latest word on their deck.
#pragma once

#include "compare/record.hpp"

namespace ngpss {

inline constexpr const char* result_format = "ngpss result";

/// Throws bad_input unless the JSON describes one good orbit.
Record parse_result(const std::string& text);

/// The JSON file of the folder's latest run. Throws bad_input if there is none, or a choice.
std::filesystem::path result_in(const std::filesystem::path& folder);

/// The files that may hold the period of the result at this path.
std::vector<std::filesystem::path> periods_beside(const std::filesystem::path& result);

/// Whether the traces are the period that the result describes.
bool belongs_to(const Traces& traces, const Record& result);

/// Why the result, whose JSON is `text`, may be out of date.
Warnings staleness_of(const std::filesystem::path& result, const std::string& text,
                      const FilesOfDeck& files_of);

}  // namespace ngpss
