#include "driver/deck/verilog_a/used_modules.hpp"

#include <map>

#include "support/text.hpp"

namespace ngpss {
namespace {

// A card's nodes are among its words too. At worst, one that is named like a model or a subcircuit
// has a module compiled in vain.
struct Scope {
    std::set<std::string> words_of_calls;
    std::set<std::string> words_of_devices;
};

struct Outline {
    std::map<std::string, Scope> scopes;  // The top level has no name.
    std::multimap<std::string, std::string> types;
};

Outline outline_of(const Netlist& netlist) {
    Outline outline;
    std::vector<std::string> open{""};
    std::set<std::string>* card = nullptr;
    for (const Line& line : netlist.cards) {
        std::string_view text = line.text;
        if (text.starts_with(included_mark))
            text.remove_prefix(included_mark.size());
        const char letter = text.empty() ? '+' : lower(text.front());
        if (letter != '+') {
            Scope& scope = outline.scopes[open.back()];
            card = letter == 'x'   ? &scope.words_of_calls
                   : letter == 'n' ? &scope.words_of_devices
                                   : nullptr;
        }
        if (card == nullptr && letter != '.')
            continue;
        const std::vector<std::string> words =
            words_of(lower(text.substr(text.starts_with('+') ? 1 : 0)));
        if (card != nullptr)
            card->insert(words.begin(), words.end());
        else if (words[0] == ".subckt" && words.size() > 1)
            open.push_back(words[1]);
        else if (words[0] == ".ends" && open.size() > 1)
            open.pop_back();
        else if (const ModelHead head({std::string(text), {}}); !head.name.empty())
            outline.types.emplace(head.name, head.type);
    }
    return outline;
}

}  // namespace

std::set<std::string> used_modules(const Netlist& netlist) {
    Outline outline = outline_of(netlist);
    std::set<std::string> modules;
    std::vector<std::string> pending{""};
    while (!pending.empty()) {
        const auto scope = outline.scopes.extract(pending.back());
        pending.pop_back();
        if (scope.empty())
            continue;
        const auto& [calls, devices] = scope.mapped();
        pending.insert(pending.end(), calls.begin(), calls.end());
        for (const std::string& word : devices)
            for (auto [it, end] = outline.types.equal_range(word); it != end; ++it)
                modules.insert(it->second);
    }
    return modules;
}

}  // namespace ngpss
