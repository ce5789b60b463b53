#include "driver/deck/decimal_commas.hpp"

#include <fmt/format.h>

#include "driver/deck/files/fields.hpp"
#include "support/failure.hpp"
#include "support/text.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

constexpr std::string_view digits = "0123456789";
constexpr std::size_t nowhere = std::string::npos;

bool has_comma_between_digits(const Line& line) {
    const std::string& text = line.text;
    for (std::size_t at = 0; (at = text.find(',', at + 1)) != nowhere;)
        if (digits.find(text[at - 1]) != nowhere && digits.find(text[at + 1]) != nowhere)
            return true;
    return false;
}

// The number, if the word is one with a comma for its point, perhaps in brackets.
std::optional<std::string> comma_number(std::string_view word) {
    word.remove_prefix(std::min(word.size(), word.find_first_not_of("{'")));
    std::string number(word.substr(0, word.find_last_not_of("}')") + 1));
    const std::size_t comma = number.find_first_not_of(digits, number.find_first_not_of("+-"));
    if (comma == nowhere || comma == 0 || number[comma] != ',' ||
        digits.find(number[comma + 1]) == nowhere)
        return std::nullopt;
    std::string pointed = number;
    pointed[comma] = '.';
    return parse_spice_number(pointed) ? std::optional(number) : std::nullopt;
}

// Which field is the device's value, if none before it has a comma.
std::size_t value_field(char letter, const std::vector<std::string>& fields) {
    constexpr std::size_t after_control_source = name_and_nodes + 1;
    constexpr std::size_t after_control_nodes = name_and_nodes + 2;
    if (contains("vi", {&letter, 1}) && fields.size() > name_and_nodes)
        return name_and_nodes + (fields[name_and_nodes] == "dc" ? 1 : 0);
    if (fields.size() > name_and_nodes && fields[name_and_nodes].find_first_of("({") != nowhere &&
        contains("efgh", {&letter, 1}))
        return nowhere;
    if (contains("efgh", {&letter, 1})) {
        const std::size_t place =
            contains("fh", {&letter, 1}) ? after_control_source : after_control_nodes;
        return fields.size() == place + 1 ? place : nowhere;
    }
    return contains("rlck", {&letter, 1}) ? name_and_nodes : nowhere;
}

std::string complaint(const Statement& card, const std::string& number) {
    std::string pointed = number;
    pointed[pointed.find(',')] = '.';
    return fmt::format("{}: ngspice reads {} as two numbers; for one, write {}", card.origin(),
                       number, pointed);
}

// A number that has a comma in it, among others that have spaces between them.
std::optional<std::string> comma_number_in_waveform(const std::string& text) {
    for (const std::string_view shape : {"sin", "sine", "pulse", "exp", "sffm"})
        if (const std::size_t at = find_call(text, shape); at != nowhere) {
            const std::size_t first = text.find('(', at) + 1;
            const auto words = words_of(text.substr(first, text.find(')', first) - first));
            for (const std::string& word : words)
                if (words.size() > 1 && comma_number(word))
                    return word;
        }
    return std::nullopt;
}

// Returns a number that is only in doubt.
std::optional<std::string> check_card(const Statement& card) {
    const std::string text = lower(card.text());
    const std::vector<std::string> fields = fields_of(text);
    const std::size_t value = value_field(card.keyword.front(), fields);
    std::optional<std::string> doubt;
    bool has_listed = false;
    for (std::size_t k = 1; k < fields.size(); ++k) {
        const std::size_t equals = fields[k].rfind('=');
        const auto number = comma_number(std::string_view(fields[k]).substr(equals + 1));
        const bool is_list = is_one_of(fields[k].substr(0, equals), {"ic", "tc"}) &&
                             !card.keyword.starts_with(".param");
        if (number &&
            ((k == value && !has_listed && !is_list) || card.keyword.starts_with(".param")) &&
            (k == value || equals != nowhere))
            throw bad_input(complaint(card, *number));
        if (number && equals != nowhere && !is_list)
            doubt = number;
        has_listed = has_listed || contains(fields[k], ",");
    }
    return doubt || card.keyword.find_first_of("vi") != 0 ? doubt : comma_number_in_waveform(text);
}

}  // namespace

void check_decimal_commas(const std::vector<Statement>& statements,
                          std::vector<std::string>& notices) {
    bool has_warned = false;
    for (const Statement& card : statements)
        if (!card.is_command && std::ranges::any_of(card.lines, has_comma_between_digits))
            if (const auto doubt = check_card(card); doubt && !std::exchange(has_warned, true))
                notices.push_back(complaint(card, *doubt));
}

}  // namespace ngpss
