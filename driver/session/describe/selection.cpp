#include "driver/session/describe/selection.hpp"

#include <fmt/format.h>

#include "support/failure.hpp"
#include "support/words.hpp"

namespace ngpss {
namespace {

// Marks what a name stands for. False if it stands for nothing.
bool mark(const std::vector<Unknown>& unknowns, std::string name, std::vector<bool>& marks) {
    name = lower(name);
    if (is_one_of(name, {"all", "allv", "alli"})) {
        for (std::size_t k = 0; k < unknowns.size(); ++k)
            marks[k] = marks[k] || name == "all" || name.back() == unknowns[k].name.front();
        return true;
    }
    if (name.ends_with("#branch"))
        name = "i(" + name.substr(0, name.find('#')) + ")";
    std::vector<std::string> parts{name};
    if (const std::size_t comma = name.find(',');
        comma != std::string::npos && name.starts_with("v("))
        parts = {name.substr(0, comma) + ")", "v(" + name.substr(comma + 1)};
    bool found = false;
    for (const std::string& part : parts)
        if (const int unknown = find_unknown(unknowns, part); unknown >= 0)
            marks[unknown] = found = true;
    return found;
}

}  // namespace

int find_unknown(const std::vector<Unknown>& unknowns, const std::string& name) {
    for (const std::string& wanted : {lower(name), "v(" + lower(name) + ")"})
        for (std::size_t k = 0; k < unknowns.size(); ++k)
            if (!unknowns[k].internal && unknowns[k].name == wanted)
                return static_cast<int>(k);
    return -1;
}

int require_unknown(const std::vector<Unknown>& unknowns, const std::string& name,
                    std::string_view flag) {
    if (const int found = find_unknown(unknowns, name); found >= 0)
        return found;
    std::string names;
    int count = 0;
    for (const Unknown& unknown : unknowns)
        if (!unknown.internal && ++count <= 12)
            names += " " + unknown.name;
    throw bad_input("{}: the circuit has no node '{}'; it has{}{}", flag, name, names,
                    count > 12 ? " and more" : "");
}

Selection select_signals(const std::vector<Unknown>& unknowns, const Deck& deck,
                         const Options& options, std::vector<std::string>& warnings) {
    const std::vector<bool> all(unknowns.size(), true);
    Selection selection{-1, all, std::vector<bool>(unknowns.size()), options.harmonics,
                        options.datasets};
    if (options.node) {
        selection.output = require_unknown(unknowns, *options.node, "--node");
    } else if (options.start) {
        selection.output = find_unknown(unknowns, options.start->output);
    } else if (deck.hints.node) {
        selection.output = find_unknown(unknowns, *deck.hints.node);
        if (selection.output < 0)
            warnings.push_back(fmt::format(
                "the .pss card names the node '{}', which does not exist", *deck.hints.node));
    }

    if (!options.save.empty()) {
        for (const std::string& name : options.save)
            if (!mark(unknowns, name, selection.is_saved))
                require_unknown(unknowns, name, "--save");
        selection.is_signal = selection.is_saved;
        return selection;
    }
    std::vector<std::string> unknown_names;
    for (const std::string& name : deck.saved)
        if (!mark(unknowns, name, selection.is_saved))
            unknown_names.push_back(name);
    if (!unknown_names.empty())
        warnings.push_back(
            fmt::format(".save: {} name(s), such as '{}', are no node voltage or branch current, "
                        "and are not saved",
                        unknown_names.size(), unknown_names.front()));
    if (unknown_names.size() == deck.saved.size())
        selection.is_saved = all;
    return selection;
}

}  // namespace ngpss
