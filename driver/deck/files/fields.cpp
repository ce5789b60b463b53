#include "driver/deck/files/fields.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "support/text.hpp"

namespace ngpss {

std::vector<std::string> fields_of(std::string_view text) {
    std::string tight;
    for (const char c : text) {
        while (c == '=' && (tight.ends_with(' ') || tight.ends_with('\t')))
            tight.pop_back();
        if (!tight.ends_with('=') || (c != ' ' && c != '\t'))
            tight += c;
    }
    return words_of(tight);
}

std::optional<std::string> take_value(std::vector<std::string>& fields, std::string_view name) {
    const std::string lead = std::string(name) + "=";
    std::optional<std::string> value;
    for (std::size_t k = 1; k < fields.size();) {
        if (!lower(fields[k]).starts_with(lead)) {
            ++k;
            continue;
        }
        value = fields[k].substr(lead.size(), fields[k].find_last_not_of(',') + 1 - lead.size());
        fields.erase(fields.begin() + static_cast<std::ptrdiff_t>(k));
    }
    return value;
}

std::string bare_expression(const std::string& value) {
    const bool is_enclosed = value.size() > 1 && (value[0] == '{' || value[0] == '\'');
    return is_enclosed ? value.substr(1, value.size() - 2) : value;
}

std::size_t find_call(std::string_view text, std::string_view function, std::size_t from) {
    for (std::size_t at = from; (at = text.find(function, at)) != std::string_view::npos; ++at)
        if ((at == 0 || !has_only(text.substr(at - 1, 1), "_.")) &&
            trim(text.substr(at + function.size())).starts_with('('))
            return at;
    return std::string_view::npos;
}

Statement card_at(const Statement& place, const std::string& text) {
    return {.lines = {{text, place.origin()}},
            .keyword = lower(text.substr(0, text.find_first_of(" \t"))),
            .folder = {},
            .inclusion = place.inclusion};
}

Statement card_at(const Statement& place, const std::vector<std::string>& fields) {
    return card_at(place, fmt::format("{}", fmt::join(fields, " ")));
}

void rewrite_cards(std::vector<Statement>& statements,
                   const std::function<std::vector<Statement>(const Statement&)>& rewrite) {
    std::vector<Statement> result;
    result.reserve(statements.size());
    for (Statement& card : statements) {
        std::vector<Statement> others = card.is_command ? std::vector<Statement>() : rewrite(card);
        if (others.empty())
            result.push_back(std::move(card));
        std::ranges::move(others, std::back_inserter(result));
    }
    statements = std::move(result);
}

}  // namespace ngpss
