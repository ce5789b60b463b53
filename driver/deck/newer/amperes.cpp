#include "driver/deck/newer/amperes.hpp"

#include <algorithm>

#include "driver/deck/files/fields.hpp"
#include "support/text.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

constexpr bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

constexpr bool is_in_word(char c) {
    return is_digit(c) || is_letter(c) || c == '_' || c == '.';
}

bool has_digit_before_a(const Line& line) {
    return std::ranges::adjacent_find(line.text, [](char first, char second) {
               return lower(second) == 'a' && (is_digit(first) || first == '.');
           }) != line.text.end();
}

// Where the values begin in a field, which may also be the name of a node or a model.
std::size_t start_of_values(const std::vector<std::string>& fields, std::size_t k) {
    const std::string& field = fields[k];
    if (const std::size_t equals = field.find('='); equals != std::string::npos) {
        const std::string name = field.substr(field.rfind('(', equals) + 1);
        const bool may_be_tiny = (name.find_first_of("cq") == 0 && !name.starts_with("cur=")) ||
                                 name.starts_with("is") || name.starts_with("js");
        return may_be_tiny ? field.size() : equals;
    }
    const char kind = fields[0][0];
    const bool is_value = contains("rlivb", {&kind, 1})
                              ? k >= name_and_nodes
                              : contains("efgh", {&kind, 1}) && k + 1 == fields.size();
    return is_value || contains(field, "{") ? 0 : field.size();
}

void add_amperes(const std::string& text, std::size_t field, std::size_t from,
                 std::vector<Amperes>& found) {
    while (from < text.size()) {
        std::size_t end = from;
        while (end < text.size() && is_in_word(text[end]))
            ++end;
        const std::string word = text.substr(from, end - from);
        const std::size_t unit = word.find('a');
        if (is_one_of(word, {"v", "i"}) && text[end] == '(')
            end = std::min(text.find(')', end), text.size());
        else if (unit != std::string::npos && unit > 0 && !is_letter(word[unit - 1]) &&
                 is_one_of(word.substr(unit), {"a", "amp", "amps", "ampere", "amperes"}) &&
                 parse_spice_number(word).value_or(0) != 0)
            found.push_back({word.substr(0, unit), word.substr(unit), field, from + unit});
        from = end + 1;
    }
}

}  // namespace

std::vector<Amperes> amperes_on(const Statement& card) {
    std::vector<Amperes> found;
    if (card.is_command || card.keyword.starts_with('c') ||
        std::ranges::none_of(card.lines, has_digit_before_a))
        return found;
    const std::vector<std::string> fields = fields_of(lower(card.text()));
    for (std::size_t k = 1; k < fields.size(); ++k)
        add_amperes(fields[k], k, start_of_values(fields, k), found);
    return found;
}

}  // namespace ngpss
