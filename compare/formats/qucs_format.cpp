#include <algorithm>
#include <map>

#include <fmt/format.h>

#include "compare/formats/formats.hpp"
#include "support/text.hpp"

namespace ngpss {

std::vector<Table> read_qucs(std::string_view text) {
    std::vector<Table> tables;
    std::map<std::string, std::size_t> table_of;  // By the name of its axis.
    std::vector<std::pair<Column, std::string>> dependents;
    for (Lines lines(text); lines.next();) {
        const std::string_view tag = lines.text();
        if (!tag.starts_with("<indep") && !tag.starts_with("<dep"))
            continue;
        const std::vector<std::string> words = words_of(tag.substr(0, tag.rfind('>')));
        if (words.size() < 3)
            throw lines.error("expected a name, and a count or an axis");
        Column column{words[1], {}};
        while (!lines.require("the end of " + column.name).starts_with("</"))
            if (!append_value(lines.text(), column))
                throw lines.error(fmt::format("'{}' is not a number", shortened(lines.text(), 40)));
        if (words[0] == "<dep") {
            dependents.emplace_back(std::move(column), words[2]);
        } else if (column.values.size() != lines.count(words[2])) {
            throw lines.error(fmt::format("{} has {} values, not {}", column.name,
                                          column.values.size(), words[2]));
        } else {
            table_of[words[1]] = tables.size();
            tables.push_back({std::move(column)});
        }
    }
    for (auto& [column, axis] : dependents) {
        const auto found = table_of.find(axis);
        if (found == table_of.end() ||
            tables[found->second].front().values.size() != column.values.size())
            throw bad_input(
                "{} does not have one value for each {}; if it is a sweep, export one point",
                column.name, axis);
        tables[found->second].push_back(std::move(column));
    }
    return tables;
}

}  // namespace ngpss
