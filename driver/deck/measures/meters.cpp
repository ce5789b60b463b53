#include "driver/deck/measures/meters.hpp"

#include <set>

#include <fmt/format.h>

#include "driver/deck/files/fields.hpp"
#include "support/failure.hpp"
#include "support/meter_names.hpp"
#include "support/near_name.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

using Cards = std::vector<Statement>;

// In the place of the index of a `.subckt` card.
constexpr std::size_t top_level = std::string::npos;
constexpr std::string_view copy_mark = "_ngpss_metered";
constexpr std::string_view separators = " \t(),";

// The words of a card before its first parameter.
std::vector<std::string> head_of(const Statement& card) {
    const std::string text = lower(card.text());
    std::vector<std::string> words;
    for (std::size_t at = 0; (at = text.find_first_not_of(separators, at)) != std::string::npos;) {
        const std::size_t end = std::min(text.find_first_of(separators, at), text.size());
        std::string word = text.substr(at, end - at);
        if (contains(word, "=") || word.starts_with("params:") ||
            trim(std::string_view(text).substr(end)).starts_with('='))
            break;
        words.push_back(std::move(word));
        at = end;
    }
    return words;
}

void replace_word(Statement& card, std::size_t index, const std::string& word) {
    std::string text = card.text();
    std::size_t at = 0;
    for (std::size_t k = 0; k < index; ++k)
        at = text.find_first_not_of(separators, text.find_first_of(separators, at));
    text.replace(at, text.find_first_of(separators, at) - at, word);
    card = card_at(card, text);
}

// The cards of a subcircuit or of the top level, but not those of definitions within it. A
// subcircuit's last is its `.ends`.
std::vector<std::size_t> members_of(const Cards& cards, std::size_t scope) {
    std::vector<std::size_t> members;
    int depth = 0;
    for (std::size_t k = scope == top_level ? 0 : scope + 1; k < cards.size() && depth >= 0; ++k) {
        if (depth == 0 && !cards[k].is_command)
            members.push_back(k);
        depth += cards[k].keyword == ".subckt" ? 1 : cards[k].keyword == ".ends" ? -1 : 0;
    }
    return members;
}

std::size_t scope_of(const Cards& cards, std::size_t card) {
    for (int depth = 0; card-- > 0;)
        if ((depth += cards[card].keyword == ".ends"     ? 1
                      : cards[card].keyword == ".subckt" ? -1
                                                         : 0) < 0)
            return card;
    return top_level;
}

std::size_t definition_for(const Cards& cards, std::size_t call) {
    const std::string name = head_of(cards[call]).back();
    for (std::size_t scope = scope_of(cards, call);; scope = scope_of(cards, scope)) {
        for (const std::size_t k : members_of(cards, scope))
            if (cards[k].keyword == ".subckt")
                if (const auto head = head_of(cards[k]); head.size() > 1 && head[1] == name)
                    return k;
        if (scope == top_level)
            throw bad_input("{}: there is no subcircuit {}", cards[call].origin(), name);
    }
}

std::set<std::string> global_nodes(const Cards& cards) {
    std::set<std::string> nodes;
    for (const Statement& card : cards)
        if (card.keyword == ".global")
            for (const std::string& word : head_of(card))
                if (!is_one_of(word, {".global", "0", "gnd"}))
                    nodes.insert(word);
    return nodes;
}

// The words between a transistor's name and its model's.
std::size_t nodes_before_model(const Cards& cards, const std::vector<std::string>& head,
                               std::size_t at_least) {
    std::set<std::string> models;
    for (const Statement& card : cards)
        if (card.keyword == ".model") {
            const std::string name = ModelHead(card.lines.front()).name;
            models.insert({name, name.substr(0, name.rfind('.'))});
        }
    std::size_t count = at_least;
    while (count + 2 < head.size() && !models.contains(head[count + 1]))
        ++count;
    return count;
}

// Whether ngspice gives it a current of its own. It makes other devices of some.
bool has_branch(const Statement& card) {
    const std::string text = lower(card.text());
    const std::vector<std::string> fields = fields_of(text);
    switch (card.keyword.front()) {
        case 'v': return true;
        case 'l':
            return find_call(text, "v") == std::string::npos &&
                   find_call(text, "i") == std::string::npos;
        case 'e':
        case 'h': return find_call(text, "poly") == std::string::npos;
        case 'b': return fields.size() > name_and_nodes && fields[name_and_nodes].starts_with("v=");
        default: return false;
    }
}

bool has_two_terminals(const Statement& card) {
    return card.keyword.find_first_of("rcldvibefghsw") == 0;
}

// Whether a current may leave a subcircuit by a global node, and so past its pins.
bool may_use_global_node(const Cards& cards, std::size_t call) {
    const std::set<std::string> globals = global_nodes(cards);
    std::set<std::size_t> seen;
    for (std::vector<std::size_t> calls{call}; !globals.empty() && !calls.empty();) {
        const std::size_t definition = definition_for(cards, calls.back());
        calls.pop_back();
        if (!seen.insert(definition).second)
            continue;
        for (const std::size_t k : members_of(cards, definition)) {
            if (std::ranges::any_of(head_of(cards[k]),
                                    [&](const std::string& it) { return globals.contains(it); }))
                return true;
            if (cards[k].keyword.starts_with('x'))
                calls.push_back(k);
        }
    }
    return false;
}

}  // namespace

struct Meters::Place {
    std::size_t scope = top_level;
    std::string prefix;                        // "x1.x2."
    std::map<std::string, std::string> ports;  // The circuit's node for each.
    std::vector<std::size_t> cards;            // The device's: one in each branch of an `.if`.
    std::string name;                          // With the prefix.
};

std::string Meters::node_at(const Place& place, std::size_t card, std::size_t pin) const {
    const std::vector<std::string> head = head_of(statements_[card]);
    if (pin + 1 >= head.size())
        throw bad_input("{}: {} has too few nodes", statements_[card].origin(), head.front());
    const std::string& node = head[pin + 1];
    if (const auto outer = outer_nodes_.find(node); outer != outer_nodes_.end())
        return outer->second;
    if (is_one_of(node, {"0", "gnd"}))
        return "0";
    if (place.prefix.empty() || global_nodes(statements_).contains(node))
        return node;
    const auto port = place.ports.find(node);
    return port != place.ports.end() ? port->second : place.prefix + node;
}

void Meters::enter(Place& place, std::size_t call) {
    std::size_t definition = definition_for(statements_, call);
    const std::vector<std::string> head = head_of(statements_[definition]);
    std::map<std::string, std::string> ports;
    for (std::size_t k = 2; k < head.size(); ++k)
        ports[head[k]] = node_at(place, call, k - 2);
    place.ports = std::move(ports);
    place.prefix += statements_[call].keyword + ".";

    const std::string name = fmt::format("{}{}{}", head[1], copy_mark, ++copies_);
    const std::vector<std::size_t> members = members_of(statements_, definition);
    if (members.empty() || statements_[members.back()].keyword != ".ends")
        throw bad_input("{}: the subcircuit has no .ends", statements_[definition].origin());
    const auto at = [&](std::size_t k) { return statements_.begin() + static_cast<long>(k); };
    if (!contains(head[1], copy_mark)) {
        replace_word(statements_[call], head_of(statements_[call]).size() - 1, name);
        Cards copy(at(definition), at(members.back() + 1));
        replace_word(copy.front(), 1, name);
        copy.back() = card_at(copy.back(), ".ends");
        definition = members.back() + 1;
        statements_.insert(at(definition), copy.begin(), copy.end());
    }
    place.scope = definition;
}

std::optional<Meters::Place> Meters::find(const std::string& device, std::string* hint) {
    Place place;
    for (std::string rest = device;;) {
        const std::size_t dot = rest.find('.');
        std::optional<std::size_t> call;
        std::vector<std::string> names;
        for (const std::size_t k : members_of(statements_, place.scope)) {
            const std::string& name = statements_[k].keyword;
            if (name == rest)
                place.cards.push_back(k);
            else if (!call && name.starts_with('x') && name == rest.substr(0, dot))
                call = k;
            if (hint != nullptr && !name.starts_with('.') && !name.starts_with(meter_prefix))
                names.push_back(place.prefix + name);
        }
        place.name = place.prefix + rest;
        if (!place.cards.empty() && is_letter(rest.front()))
            return place;
        if (call) {
            enter(place, *call);
        } else if (rest != device || rest.find(".x") != 1) {  // ngspice's "m.x1.m2" is "x1.m2".
            if (hint != nullptr)
                *hint = near_name_hint(place.prefix + rest.substr(0, dot), names);
            return std::nullopt;
        }
        rest.erase(0, dot + 1);
    }
}

// Empty for a kind of device whose terminals are not known.
std::vector<std::string> Meters::pins_of(const Place& place) const {
    const Statement& card = statements_[place.cards.front()];
    const std::vector<std::string> head = head_of(card);
    std::vector<std::string> pins;
    std::size_t count = 0;
    switch (card.keyword.front()) {
        case 'x':
            pins = head_of(statements_[definition_for(statements_, place.cards.front())]);
            return {pins.begin() + 2, pins.end()};
        case 'm':
            // A power MOSFET's last two nodes may be thermal ones.
            pins = {"d", "g", "s", "b"};
            count = contains(lower(card.text()), " thermal")
                        ? 3
                        : nodes_before_model(statements_, head, 3);
            pins.resize(std::min(count, pins.size()));
            return pins;
        case 'q':
            pins = {"c", "b", "e", "s"};
            pins.resize(std::min(nodes_before_model(statements_, head, 3), pins.size()));
            return pins;
        case 'j':
        case 'z': return {"d", "g", "s"};
        case 'n': count = nodes_before_model(statements_, head, 1); break;
        case 't':
        case 'o':
        case 'y': count = 4; break;
        default: break;
    }
    for (std::size_t k = 1; k <= count; ++k)
        pins.push_back(std::to_string(k));
    return pins;
}

void Meters::copy_initial_condition(const std::string& from, const std::string& to) {
    std::optional<Statement> copy;
    for (const Statement& card : statements_)
        if (card.keyword == ".ic") {
            std::vector<std::string> fields = fields_of(lower(card.text()));
            if (const auto value = take_value(fields, "v(" + from + ")"))
                copy = card_at(card, fmt::format(".ic v({})={}", to, *value));
        }
    if (copy) {
        copy->inclusion = 0;
        statements_.push_back(*copy);
    }
}

// Returns the current's name. The places of all cards stay as they are until `settle`.
std::string Meters::insert_meter(const Place& place, std::size_t pin, const std::string& pin_name) {
    const std::string outer = node_at(place, place.cards.front(), pin);
    const std::string inner = fmt::format("{}{}", meter_node_prefix, outer_nodes_.size() + 1);
    const Statement& first = statements_[place.cards.front()];
    if (!has_branch(first) && !head_of(first)[pin + 1].starts_with(meter_node_prefix)) {
        outer_nodes_[inner] = outer;
        for (const std::size_t k : place.cards) {
            const Statement& card = statements_[k];
            const std::vector<std::string> head = head_of(card);
            if (pin + 1 >= head.size())
                continue;
            waiting_.emplace(k, card_at(card, fmt::format("{}{}{}{} {} {} 0", meter_prefix,
                                                          card.keyword, pin_name.empty() ? "" : "#",
                                                          pin_name, head[pin + 1], inner)));
            replace_word(statements_[k], pin + 1, inner);
        }
        if (uses_initial_conditions_)
            copy_initial_condition(outer, place.prefix + inner);
    }
    return fmt::format("i({}{}{})", place.name, pin_name.empty() ? "" : ":", pin_name);
}

void Meters::settle() {
    for (auto it = waiting_.rbegin(); it != waiting_.rend(); ++it)
        statements_.insert(statements_.begin() + static_cast<long>(it->first) + 1, it->second);
    waiting_.clear();
}

ProbedDevice Meters::probe(const std::string& device) {
    std::string hint;
    const std::optional<Place> place = find(device, &hint);
    if (!place)
        throw bad_input("the deck has no device '{}'{}", device, hint);
    const std::size_t card = place->cards.front();
    ProbedDevice probed{place->name, {}};
    if (has_two_terminals(statements_[card])) {
        const std::string second = node_at(*place, card, 1);
        const std::string current = insert_meter(*place, 0, "");
        probed.terminals = {{node_at(*place, card, 0), current, 1}, {second, current, -1}};
    }
    const std::vector<std::string> pins = pins_of(*place);
    for (std::size_t pin = 0; pin < pins.size(); ++pin)
        probed.terminals.push_back(
            {node_at(*place, card, pin), insert_meter(*place, pin, pins[pin])});
    if (probed.terminals.empty())
        throw bad_input("the terminals of {} are not known; put a 0 V source in series", device);
    if (statements_[card].keyword.starts_with('x') && may_use_global_node(statements_, card))
        notices_.push_back(fmt::format(
            "the power of {} is what passes its pins, without what it draws from a .global node",
            probed.name));
    settle();
    return probed;
}

void Meters::add_current(const std::string& terminal) {
    const std::size_t colon = terminal.rfind(':');
    const std::string wanted = colon == std::string::npos ? "" : terminal.substr(colon + 1);
    const std::optional<Place> place = find(terminal.substr(0, colon), nullptr);
    std::vector<std::string> pins = place ? pins_of(*place) : std::vector<std::string>();
    if (place && has_two_terminals(statements_[place->cards.front()]))
        pins = {""};
    if (pins.empty())
        return;
    const auto pin = std::ranges::find(pins, wanted);
    if (pin == pins.end() && pins.front().empty())
        throw bad_input("{0} has one current, i({0})", place->name);
    if (pin == pins.end())
        throw bad_input("i({}) needs one of the terminals {}, as in i({}:{})", terminal,
                        fmt::join(pins, ", "), place->name, pins.front());
    insert_meter(*place, pin - pins.begin(), wanted);
    settle();
}

}  // namespace ngpss
