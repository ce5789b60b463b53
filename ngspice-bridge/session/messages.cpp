#include "ngspice-bridge/session/messages.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <span>

#include "support/words.hpp"

namespace ngpss {
namespace {

constexpr std::size_t max_kept = 200;
constexpr std::size_t max_quoted = 10;
constexpr std::size_t longest_line = 300;

bool is_error(std::string_view lowered) {
    return lowered.starts_with("error") || lowered.starts_with("fatal") ||
           contains(lowered, " error:") || contains(lowered, "fatal error") ||
           // ngspice would go on with a model of level 1.
           lowered.starts_with("illegal value for level");
}

bool is_routine(std::string_view lowered) {
    constexpr std::array chatter{"gmin step",
                                 "source step",
                                 "supplies reduced",
                                 "transient op",
                                 "dc value used for op",
                                 "has no value, dc 0",
                                 "no dc value",
                                 "spinit",
                                 "awaits to be reset",
                                 "simulation interrupted due to error",
                                 "compatibility mode",
                                 "further gmin increment",
                                 "circuit not parsed",
                                 "multiple 'option seed"};
    return lowered.empty() ||
           std::ranges::any_of(chatter, [&](const char* part) { return contains(lowered, part); });
}

std::string_view first_word(std::string_view text) {
    return text.substr(0, text.find_first_of(" \t"));
}

std::string origin_of(const std::vector<Line>& cards, std::size_t index) {
    const std::size_t number = cards[index].number;
    while (index > 0 && cards[index].origin.empty())
        --index;
    const std::string& origin = cards[index].origin;
    return number == 0 ? origin : origin.substr(0, origin.rfind(':') + 1) + std::to_string(number);
}

// A message, with the lines before and after it.
using Neighbours = std::span<const std::string>;

bool is_included(const Line& card) {
    return card.text.starts_with(included_mark);
}

// A device's name without its subcircuits, or a dot card's first two words.
std::string card_name(std::string_view text) {
    const std::string_view word = first_word(text);
    if (!word.starts_with('.'))
        return lower(word.substr(word.rfind('.') + 1));
    text.remove_prefix(std::min(text.size(), text.find_first_not_of(" \t", word.size())));
    return lower(word) + " " + lower(first_word(text));
}

// ngspice counts the lines of each included file anew, so there the card that it quotes decides.
std::string place_of(std::size_t index, Neighbours nearby, const std::vector<Line>& cards) {
    const auto is_named = [&](std::string_view text) {
        return std::ranges::any_of(
            nearby, [&](const std::string& line) { return card_name(line) == card_name(text); });
    };
    if (std::ranges::none_of(cards, is_included) || is_named(cards[index].text))
        return origin_of(cards, index);
    const auto is_quoted = [&](const Line& card) {
        return is_included(card) && !card.origin.empty() &&
               is_named(std::string_view(card.text).substr(included_mark.size()));
    };
    if (std::ranges::count_if(cards, is_quoted) == 1)
        return std::ranges::find_if(cards, is_quoted)->origin;
    return origin_of(cards, index) + " or in an included file";
}

std::string with_place(const std::string& line, Neighbours nearby, const std::vector<Line>& cards) {
    for (const std::string_view lead : {"on line ", "Original line no.: ", "Netlist line no. "}) {
        const std::size_t at = line.find(lead);
        if (at == std::string::npos)
            continue;
        std::size_t number = 0;
        const char* end = line.data() + line.size();
        const char* rest = std::from_chars(line.data() + at + lead.size(), end, number).ptr;
        // ngspice's line 1 is the title.
        if (number >= 2 && number - 2 < cards.size())
            return line.substr(0, at) + "at " + place_of(number - 2, nearby, cards) +
                   (std::string_view(rest, end).starts_with(" or its") || lead[0] != 'o'
                        ? ":"
                        : std::string(rest, end));
    }
    // Some errors quote the card instead.
    const std::size_t colon = line.rfind(": ");
    if (colon != std::string::npos && is_error(lower(line))) {
        const std::string name = lower(first_word(std::string_view(line).substr(colon + 2)));
        for (const Line& card : cards)
            if (lower(first_word(card.text)) == name && name.find_first_of(".+") != 0)
                return line + " (" + card.origin + ")";
    }
    return line;
}

}  // namespace

void Messages::add(std::string_view line) {
    const bool from_stderr = line.starts_with("stderr");
    line.remove_prefix(std::min(line.size(), std::string_view("stderr").size()));
    line.remove_prefix(std::min(line.size(), line.find_first_not_of(" \t")));
    line = line.substr(0, std::min(longest_line, line.find_last_not_of(" \t\r\n") + 1));
    const std::string lowered = lower(line);
    if ((from_stderr || is_error(lowered)) && !is_routine(lowered) && lines_.size() < max_kept &&
        std::ranges::find(lines_, line) == lines_.end())
        lines_.emplace_back(line);
}

bool Messages::has_error() const {
    return std::ranges::any_of(lines_, [](const auto& line) { return is_error(lower(line)); });
}

std::string Messages::quote(const std::vector<Line>& cards) const {
    // In a long list, what leads up to the first error matters more than earlier warnings.
    const auto error =
        std::ranges::find_if(lines_, [](const auto& line) { return is_error(lower(line)); });
    std::size_t first = 0;
    if (error != lines_.end() && lines_.size() > max_quoted)
        first = std::max<std::ptrdiff_t>(error - lines_.begin() - 4, 0);
    std::string text;
    for (std::size_t k = first; k < std::min(lines_.size(), first + max_quoted); ++k) {
        const std::size_t before = k > 0 ? k - 1 : 0;
        const Neighbours nearby =
            Neighbours(lines_).first(std::min(lines_.size(), k + 2)).subspan(before);
        text += "\n  ngspice: " + with_place(lines_[k], nearby, cards);
    }
    return text;
}

}  // namespace ngpss
