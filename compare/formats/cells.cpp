#include "compare/formats/cells.hpp"

#include <algorithm>

#include "compare/formats/table.hpp"
#include "support/text.hpp"

namespace ngpss {

Cells cells_of(std::string_view line, char separator) {
    if (separator == ' ')
        return words_of(line);
    Cells cells(1);
    bool is_quoted = false;
    int depth = 0;
    for (const char c : line) {
        is_quoted = is_quoted != (c == '"');
        depth += contains("([{", {&c, 1}) ? 1 : contains(")]}", {&c, 1}) ? -1 : 0;
        if (c == separator && !is_quoted && depth <= 0)
            cells.emplace_back();
        else if (c != '"')
            cells.back() += c;
    }
    for (std::string& cell : cells)
        cell = std::string(trim(cell));
    while (!cells.empty() && cells.back().empty())
        cells.pop_back();
    return cells;
}

bool begins_like_number(std::string_view cell) {
    const std::string plain = plain_symbols(cell);
    const std::size_t first = plain.find_first_not_of("+-.,(' ");
    return first != std::string::npos && plain[first] >= '0' && plain[first] <= '9';
}

bool is_data(const Cells& cells) {
    const auto numbers = std::ranges::count_if(cells, begins_like_number);
    return numbers > 0 && 2 * numbers >= std::ssize(cells) - std::ranges::count(cells, "") &&
           cells.size() > 1;
}

char separator_of(std::string_view text) {
    constexpr std::size_t rows_to_judge = 200;
    std::vector<std::string_view> rows;
    for (Lines lines(text); rows.size() < rows_to_judge && lines.next();)
        if (begins_like_number(lines.text().substr(
                std::min(lines.text().size(), lines.text().find_first_not_of("\",;|")))))
            rows.push_back(lines.text());
    for (const char separator : {'\t', ';', '|', ','})
        if (2 * std::ranges::count_if(
                    rows, [&](std::string_view row) { return is_data(cells_of(row, separator)); }) >
            std::ssize(rows))
            return separator;
    return ' ';
}

}  // namespace ngpss
