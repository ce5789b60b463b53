#include "driver/deck/control/parameters.hpp"

#include <algorithm>
#include <unordered_map>
#include <utility>

#include <fmt/format.h>

#include "driver/deck/control/script.hpp"
#include "driver/deck/files/fields.hpp"
#include "support/failure.hpp"
#include "support/near_name.hpp"
#include "support/text.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

constexpr std::size_t too_few_to_matter = 200;
constexpr int max_lines_in_card = 100;

bool is_name_character(char c) {
    return is_letter(c) || (c >= '0' && c <= '9') || c == '_';
}

template <typename Visit>
void for_each_name(std::string_view text, const Visit& visit) {
    for (auto it = text.begin(); it != text.end();) {
        while (it != text.end() && !is_name_character(*it))
            ++it;
        const auto first = it;
        while (it != text.end() && is_name_character(*it))
            ++it;
        if (first != it && !(*first >= '0' && *first <= '9'))
            visit(std::string_view(first, it));
    }
}

bool is_plain_value(std::string_view text) {
    const bool is_enclosed = text.size() > 2 && ((text.front() == '\'' && text.back() == '\'') ||
                                                 (text.front() == '{' && text.back() == '}'));
    return !text.empty() &&
           std::ranges::all_of(is_enclosed ? text.substr(1, text.size() - 2) : text, [&](char c) {
               return is_name_character(c) || c == '.' || c == '+' || c == '-' ||
                      (is_enclosed && contains("*/ ", {&c, 1}));
           });
}

// The name in "+ name = value" or ".param name = value", if the value calls no function.
std::string_view plain_definition(std::string_view line) {
    const std::size_t lead = line.starts_with('+') ? 1 : line.find_first_of(" \t");
    const std::size_t equals = line.find('=');
    if (equals == std::string_view::npos || lead > equals ||
        !is_plain_value(trim(line.substr(equals + 1))))
        return {};
    const std::string_view name = trim(line.substr(lead, equals - lead));
    return has_only(name, "_") ? name : std::string_view();
}

// Lines that hold one whole definition, between others of their kind, and its name.
std::vector<std::pair<std::size_t, std::string>> loose_definitions(const std::vector<Line>& cards) {
    std::vector<std::pair<std::size_t, std::string>> found;
    bool in_parameters = false;
    int in_a_row = 0;
    for (std::size_t k = 0; k < cards.size(); ++k) {
        const bool continues = cards[k].text.starts_with('+');
        in_parameters = continues ? in_parameters : lower(cards[k].text.substr(0, 6)) == ".param";
        const std::string_view name =
            in_parameters && continues ? plain_definition(cards[k].text) : "";
        // This line goes on with the last one's expression.
        if (continues && name.empty() && in_a_row > 1)
            found.pop_back();
        in_a_row = name.empty() ? 0 : in_a_row + 1;
        if (in_a_row > 1)
            found.emplace_back(k, lower(name));
    }
    return found;
}

bool begins_definition(std::string_view continuation) {
    const std::size_t equals = continuation.find('=');
    return equals != std::string_view::npos && !continuation.substr(equals).starts_with("==") &&
           has_only(trim(continuation.substr(1, equals - 1)), "_");
}

// ngspice copies the whole card for each line that it joins to it.
void split_long_cards(std::vector<Line>& cards) {
    int lines = 0;  // Of the present card, if that is a `.param`.
    long open_brackets = 0;
    long quotes = 0;
    for (Line& line : cards) {
        std::string& text = line.text;
        if (lines >= max_lines_in_card && text.starts_with('+') && open_brackets == 0 &&
            quotes % 2 == 0 && begins_definition(text))
            text.replace(0, 1, ".param ");
        if (!text.starts_with('+')) {
            lines = lower(text.substr(0, 6)) == ".param" ? 1 : 0;
            open_brackets = quotes = 0;
        }
        if (lines == 0)
            continue;
        ++lines;
        for (const char c : text) {
            open_brackets += c == '(' || c == '{' ? 1 : c == ')' || c == '}' ? -1 : 0;
            quotes += c == '\'' || c == '"' ? 1 : 0;
        }
    }
}

void drop_unused_definitions(Netlist& netlist) {
    std::vector<Line>& cards = netlist.cards;
    const auto candidates = loose_definitions(cards);
    if (candidates.size() < too_few_to_matter)
        return;

    struct Name {
        int uses = 0;  // Its definition is one.
        std::size_t card = 0;
    };
    std::unordered_map<std::string_view, Name> names(2 * candidates.size());
    for (const auto& [card, text] : candidates) {
        Name& name = names[text];
        name = {name.uses + 1, card};
    }
    const auto for_names_in = [&](std::string_view text, const auto& visit) {
        for_each_name(lower(text), [&](std::string_view name) {
            if (const auto found = names.find(name); found != names.end())
                visit(found->second);
        });
    };
    const auto count = [](Name& name) { ++name.uses; };
    auto candidate = candidates.begin();
    for (std::size_t k = 0; k < cards.size(); ++k) {
        const std::string_view text = cards[k].text;
        const bool is_candidate = candidate != candidates.end() && candidate->first == k;
        candidate += is_candidate ? 1 : 0;
        for_names_in(text.substr(is_candidate ? text.find('=') : 0), count);
    }
    for (const Command& command : netlist.commands_after)
        for_names_in(command.line.text, count);

    std::vector<std::size_t> unused;
    for (const auto& [text, name] : names)
        if (name.uses == 1)
            unused.push_back(name.card);
    while (!unused.empty()) {
        const std::string text = std::exchange(cards[unused.back()].text, {});
        unused.pop_back();
        for_names_in(std::string_view(text).substr(text.find('=')), [&](Name& name) {
            if (--name.uses == 1)
                unused.push_back(name.card);
        });
    }
    std::erase_if(cards, [](const Line& card) { return card.text.empty(); });
}

}  // namespace

bool defines_parameter(const std::vector<Statement>& statements, const std::string& name) {
    int depth = 0;
    for (const Statement& statement : statements) {
        depth += statement.keyword == ".subckt" ? 1 : statement.keyword == ".ends" ? -1 : 0;
        if (depth > 0 ||
            !(statement.keyword.starts_with(".param") || statement.keyword == ".global_param"))
            continue;
        const std::string text = lower(statement.text());
        for (std::size_t at = 1; (at = text.find(name, at)) != std::string::npos; ++at) {
            const std::string_view rest = trim(std::string_view(text).substr(at + name.size()));
            if (!has_only(text.substr(at - 1, 1), "_.") && rest.starts_with('=') &&
                !rest.starts_with("=="))
                return true;
        }
    }
    return false;
}

std::vector<std::string> parameter_names(const std::vector<Statement>& statements) {
    std::vector<std::string> names;
    int depth = 0;
    for (const Statement& statement : statements) {
        depth += statement.keyword == ".subckt" ? 1 : statement.keyword == ".ends" ? -1 : 0;
        if (depth == 0 && statement.keyword.starts_with(".param"))
            for (const std::string& field : fields_of(lower(statement.text())))
                if (std::string name = field.substr(0, field.find('='));
                    name != field && has_only(name, "_"))
                    names.push_back(std::move(name));
    }
    return names;
}

void skip_steps(std::vector<Statement>& statements, std::vector<std::string>& notices) {
    for (Statement& card : statements) {
        if (card.keyword != ".step")
            continue;
        // .step [lin|oct|dec] param NAME [list] FIRST ...
        std::vector<std::string> words = words_of(lower(card.text()));
        std::erase_if(words, [](const auto& it) {
            return is_one_of(it, {"lin", "oct", "dec", "list"});
        });
        if (words.size() > 3 && words[1] == "param" && !defines_parameter(statements, words[2])) {
            notices.push_back(fmt::format("{}: skipped .step; {} keeps its first value, {}",
                                          card.origin(), words[2], words[3]));
            card = card_at(card, fmt::format(".param {}={}", words[2], words[3]));
        } else {
            notices.push_back(card.origin() + ": skipped .step; the parameter keeps its own value");
        }
    }
    std::erase_if(statements, [](const Statement& card) { return card.keyword == ".step"; });
}

// ngspice keeps a parameter's last definition.
void override_parameters(const std::vector<Statement>& statements, const DeckOptions& options,
                         Netlist& netlist) {
    for (const auto& [name, text] : options.parameters) {
        std::string value = plain_symbols(trim(text));
        if (value.starts_with('{') && value.ends_with('}'))
            value = value.substr(1, value.size() - 2);
        // ngspice would read 1MHz as a millihertz.
        if (const auto typed = parse_typed_number(value);
            typed && typed != parse_spice_number(value))
            value = fmt::format("{}", *typed);
        if (!has_only(name, "_") || !has_only(value, "_.+-*/(), ") ||
            value.find("//") != std::string::npos)
            throw bad_input(
                "--param {}={}: expected a name, and a number or a plain "
                "expression",
                name, text);
        if (!defines_parameter(statements, lower(name)))
            throw bad_input("--param: the deck has no top-level .param '{}'{}", name,
                            near_name_hint(name, parameter_names(statements)));
        netlist.cards.push_back({fmt::format(".param {}={{{}}}", name, value), "--param " + name});
    }
}

std::optional<std::vector<std::string>> devices_set_by(const std::vector<Statement>& statements,
                                                       const std::string& name) {
    // A value that a command works out may depend on the parameter.
    if (std::ranges::any_of(statements, has_computed_value))
        return std::nullopt;
    std::vector<std::string> devices;
    int other_uses = 0;
    int depth = 0;
    for (const Statement& statement : statements) {
        depth += statement.keyword == ".subckt" ? 1 : statement.keyword == ".ends" ? -1 : 0;
        const std::string text = lower(statement.text());
        if (!contains(text, name))
            continue;
        std::vector<std::string> words = words_of(text);
        if (words.size() == 5 && words[3] == "dc")
            words.erase(words.begin() + 3);
        if (depth == 0 && !statement.is_command && words.size() == 4 &&
            text.find_first_of("virlc") == 0 &&
            is_one_of(words[3], {"{" + name + "}", "'" + name + "'"}) && has_only(words[0], "_"))
            devices.push_back(words[0]);
        else
            for_each_name(text, [&](std::string_view word) { other_uses += word == name ? 1 : 0; });
    }
    // An `alter` in the deck would win over the parameter, and lose to ours.
    for (const Statement& command : statements)
        if (command.keyword == "alter")
            for_each_name(lower(command.text()), [&](std::string_view word) {
                other_uses += static_cast<int>(std::ranges::count(devices, word));
            });
    // The one other use is its definition.
    return other_uses == 1 && !devices.empty() ? std::optional(devices) : std::nullopt;
}

void drop_unused_parameters(Netlist& netlist) {
    drop_unused_definitions(netlist);
    split_long_cards(netlist.cards);
}

}  // namespace ngpss
