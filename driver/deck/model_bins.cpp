#include "driver/deck/model_bins.hpp"

#include <algorithm>
#include <array>
#include <span>

#include "support/text.hpp"

namespace ngpss {
namespace {

constexpr std::size_t too_few_lines_to_matter = 2000;
constexpr std::array placing_words{"lmin", "lmax", "wmin", "wmax", "level", "version"};

using Card = std::span<const Line>;

// The name in ".model name.12 nmos", or nothing.
std::string bin_name(const Line& first) {
    const ModelHead model(first);
    const std::size_t dot = model.name.find_last_not_of("0123456789");
    const bool is_bin = is_one_of(model.type.substr(0, 4), {"nmos", "pmos"}) &&
                        dot != std::string::npos && dot + 1 < model.name.size() &&
                        model.name[dot] == '.';
    return is_bin ? model.name : "";
}

// Calls visit(card, its bin's name).
template <typename Visit>
void for_each_card(const std::vector<Line>& lines, const Visit& visit) {
    for (auto first = lines.begin(); first != lines.end();) {
        const auto end = std::find_if(first + 1, lines.end(),
                                      [](const Line& line) { return !line.text.starts_with('+'); });
        visit(Card(first, end), bin_name(*first));
        first = end;
    }
}

// With what keep(card, its bin's name, lines) appends to the lines.
template <typename Keep>
Netlist filtered(const Netlist& netlist, const Keep& keep) {
    Netlist result{{},
                   netlist.commands_before,
                   netlist.commands_after,
                   netlist.libraries,
                   netlist.folder,
                   netlist.files,
                   netlist.release};
    for_each_card(netlist.cards,
                  [&](Card card, const std::string& name) { keep(card, name, result.cards); });
    return result;
}

bool places_bin(const Line& line) {
    const std::string text = lower(line.text);
    return std::ranges::any_of(placing_words,
                               [&](const char* word) { return contains(text, word); });
}

}  // namespace

bool may_change_bins(const DeckOptions& options) {
    return std::ranges::any_of(options.device_values, [](const auto& it) {
        return it.first.find_first_of("rclviRCLVI") != (it.first.starts_with('@') ? 1 : 0);
    });
}

bool may_drop_bins(const Netlist& netlist, const DeckOptions& options) {
    if (netlist.cards.size() < too_few_lines_to_matter || may_change_bins(options) ||
        !netlist.files.empty())
        return false;
    for (const auto* commands : {&netlist.commands_before, &netlist.commands_after})
        for (const Command& command : *commands)
            if (const std::string text = lower(command.line.text);
                text.starts_with("alter") || contains(text, "seed"))
                return false;
    std::size_t count = 0;
    bool has_seed = false;
    for_each_card(netlist.cards, [&](Card card, const std::string& name) {
        count += name.empty() ? 0 : card.size();
        if (is_one_of(lower(card.front().text.substr(0, 4)), {".opt", "pre_"}))
            has_seed = has_seed || std::ranges::any_of(card, [](const Line& line) {
                           return contains(lower(line.text), "seed");
                       });
    });
    return count >= too_few_lines_to_matter && !has_seed;
}

Netlist with_sketched_bins(const Netlist& netlist) {
    return filtered(netlist, [](Card card, const std::string& name, std::vector<Line>& kept) {
        kept.push_back(card.front());
        std::ranges::copy_if(card.subspan(1), std::back_inserter(kept),
                             [&](const Line& line) { return name.empty() || places_bin(line); });
    });
}

Netlist with_only_bins(const Netlist& netlist, const std::set<std::string>& names) {
    return filtered(netlist, [&](Card card, const std::string& name, std::vector<Line>& kept) {
        if (name.empty() || names.contains(name))
            kept.insert(kept.end(), card.begin(), card.end());
    });
}

}  // namespace ngpss
