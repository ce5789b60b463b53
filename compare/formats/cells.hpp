// The lines of delimited text, cut into cells.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace ngpss {

using Cells = std::vector<std::string>;

/// Trimmed, and without the empty ones at the end. A separator within quotes or brackets does not
/// count: v(a,b) is one name.
Cells cells_of(std::string_view line, char separator);

bool begins_like_number(std::string_view cell);

/// Most of its cells begin like numbers, so that a title may begin with a date.
bool is_data(const Cells& cells);

/// The first of tab, semicolon, bar and comma that splits most rows of numbers, or else a space.
char separator_of(std::string_view text);

}  // namespace ngpss
