#include <set>

#include "compare/formats.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

// "freq(real)", or with the type's number, "freq(1)".
Column column_named(const std::string& word) {
    const std::size_t open = word.rfind('(');
    const std::string type = open == std::string::npos ? "" : lower(word.substr(open));
    const bool is_complex = is_one_of(type, {"(complex)", "(3)"});
    const bool has_type =
        is_complex || is_one_of(type, {"(real)", "(integer)", "(int)", "(0)", "(1)"});
    return {has_type ? word.substr(0, open) : word, {}, is_complex};
}

// Names and numbers may both run over several lines.
Table read_block(Lines& lines) {
    Table table;
    std::size_t next = 0;
    std::optional<double> real_part;
    while (!lower(lines.require("END")).starts_with("end")) {
        const std::string_view line = lines.text().substr(0, lines.text().find_first_of("!#"));
        const bool is_header = line.starts_with('%');
        if (!line.empty() &&
            (is_header ? !table.empty() && !table.front().values.empty() : table.empty()))
            throw lines.error(
                "the names, on lines that begin with %, must come before all numbers");
        for (const std::string& word : words_of(line.substr(is_header ? 1 : 0))) {
            if (is_header) {
                table.push_back(column_named(word));
            } else if (table[next].is_complex && !real_part) {
                real_part = lines.number(word);
            } else {
                table[next].values.push_back(
                    real_part ? std::complex(*real_part, lines.number(word)) : lines.number(word));
                real_part.reset();
                next = (next + 1) % table.size();
            }
        }
    }
    if (next != 0 || real_part)
        throw lines.error("the block's last row is not complete");
    return table;
}

}  // namespace

std::vector<Table> read_mdif(std::string_view text) {
    std::vector<Table> tables;
    std::set<std::string> blocks;
    for (Lines lines(text); lines.next();) {
        const std::string line = lower(lines.text());
        if (!line.starts_with("begin"))
            continue;
        if (!blocks.insert(line).second)
            throw lines.error("this block comes again, as in a sweep; export one point");
        tables.push_back(read_block(lines));
    }
    return tables;
}

}  // namespace ngpss
