#include <set>

#include <fmt/format.h>

#include "compare/formats/formats.hpp"
#include "compare/formats/heading.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

// What a block's option line says: "# MHz S MA R 50".
struct OptionLine {
    double hz = 1;
    std::string pairs = "ri";

    [[nodiscard]] std::complex<double> value_of(double first, double second) const {
        return pairs == "ri" ? std::complex(first, second)
                             : from_degrees(pairs == "db" ? from_db(first) : first, second);
    }
};

// Nothing for a comment. What an option line leaves out is as in Touchstone: GHz and MA.
std::optional<OptionLine> options_in(const Lines& lines) {
    std::string text = lower(lines.text().substr(1, lines.text().find('!') - 1));
    std::ranges::replace_if(
        text, [](char c) { return c == '(' || c == ')'; }, ' ');
    OptionLine options{1e9, "ma"};
    std::size_t known = 0;
    std::vector<std::string> unknown;
    for (const std::string& word : words_of(text)) {
        if (is_one_of(word, {"hz", "khz", "mhz", "ghz", "thz"}))
            options.hz = std::pow(1e3, std::string_view("hkmgt").find(word[0]));
        else if (is_one_of(word, {"ri", "ma", "db"}))
            options.pairs = word;
        else if (parse_real(word))
            continue;
        else if (!is_one_of(word, {"s", "y", "z", "g", "h", "r", "ac", "fc"}))
            unknown.push_back(word);
        ++known;
    }
    known -= unknown.size();
    if (known <= unknown.size())
        return std::nullopt;
    if (!unknown.empty())
        throw lines.error(
            fmt::format("'{}' means nothing in an option line such as # MHz S MA R 50",
                        shortened(unknown.front(), 40)));
    return options;
}

std::string_view without_comment(std::string_view line) {
    bool is_quoted = false;
    for (std::size_t k = 0; k < line.size(); ++k) {
        is_quoted = is_quoted != (line[k] == '"');
        if (!is_quoted && (line[k] == '!' || line[k] == '#'))
            return line.substr(0, k);
    }
    return lower(line.substr(0, 4)) == "rem " || lower(line) == "rem" ? "" : line;
}

// Names and numbers may both run over several lines.
class MdifBlock {
public:
    explicit MdifBlock(Lines& lines) : lines_(lines) {}

    Table read(Warnings& warnings) {
        while (!lower(lines_.require("END")).starts_with("end")) {
            if (lines_.text().starts_with('#'))
                options_ = options_in(lines_).value_or(options_);
            const std::string_view line = without_comment(lines_.text());
            const bool is_header = line.starts_with('%');
            if (!line.empty() && (is_header ? has_values_ : table_.empty()))
                throw lines_.error(
                    "the names, on lines that begin with %, must come before all numbers");
            for (const std::string& word : words_of(line.substr(is_header ? 1 : 0)))
                is_header ? add_column(word) : add_value(word);
        }
        if (next_ != 0 || first_part_)
            throw lines_.error("the block's last row is not complete");
        Table numbers;
        for (std::size_t k = 0; k < table_.size(); ++k)
            if (is_text_[k])
                warnings.push_back(fmt::format("the column {} holds text, and is left out",
                                               shortened(table_[k].name, 40)));
            else
                numbers.push_back(std::move(table_[k]));
        return numbers;
    }

private:
    // "freq(real)", or with the type's number, "freq(1)".
    void add_column(const std::string& word) {
        const std::size_t open = word.rfind('(');
        const std::string type = open == std::string::npos ? "" : lower(word.substr(open));
        const bool is_complex = is_one_of(type, {"(complex)", "(3)"});
        is_text_.push_back(is_one_of(type, {"(string)", "(2)"}));
        const bool has_type = is_complex || is_text_.back() ||
                              is_one_of(type, {"(real)", "(integer)", "(int)", "(0)", "(1)"});
        table_.push_back({has_type ? word.substr(0, open) : word, {}, is_complex});
        is_frequency_.push_back(is_frequency(heading_of(table_.back())));
    }

    void add_value(const std::string& word) {
        has_values_ = true;
        Column& column = table_[next_];
        if (column.is_complex && !first_part_) {
            first_part_ = lines_.number(word);
            return;
        }
        if (first_part_)
            column.values.push_back(options_.value_of(*first_part_, lines_.number(word)));
        else if (!is_text_[next_])
            column.values.emplace_back(lines_.number(word) *
                                       (is_frequency_[next_] ? options_.hz : 1));
        first_part_.reset();
        next_ = (next_ + 1) % table_.size();
    }

    Lines& lines_;
    OptionLine options_;
    Table table_;
    std::vector<bool> is_text_, is_frequency_;
    bool has_values_ = false;
    std::size_t next_ = 0;
    std::optional<double> first_part_;
};

}  // namespace

std::vector<Table> read_mdif(std::string_view text, Warnings& warnings) {
    std::vector<Table> tables;
    std::set<std::string> blocks;
    for (Lines lines(text); lines.next();) {
        const std::string line = lower(lines.text());
        if (begins_like_number(line))
            throw lines.error("these numbers lie outside any BEGIN and END");
        if (!line.starts_with("begin"))
            continue;
        if (!blocks.insert(line).second)
            throw lines.error("this block comes again, as in a sweep; export one point");
        tables.push_back(MdifBlock(lines).read(warnings));
    }
    return tables;
}

}  // namespace ngpss
