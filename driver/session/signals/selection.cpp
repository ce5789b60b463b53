#include "driver/session/signals/selection.hpp"

#include <fmt/format.h>

#include "support/failure.hpp"
#include "support/near_name.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

constexpr int max_listed = 12;

bool is_ground(std::string_view node) {
    return is_one_of(node, {"0", "gnd", "v(0)", "v(gnd)"});
}

// The two nodes of "a,b", "v(a,b)" or "v(a),v(b)", or else all the parts between its commas.
std::vector<std::string> nodes_in(const std::string& text) {
    const std::string name = lower(trim(text));
    const bool is_enclosed = name.starts_with("v(") && name.find(')') == name.size() - 1;
    return split(is_enclosed ? name.substr(2, name.size() - 3) : name, ',');
}

// Marks what a name stands for. False if it stands for nothing.
bool mark(const std::vector<Unknown>& unknowns, const std::string& text, Selection& selection) {
    if (const std::string name = lower(text); is_one_of(name, {"all", "allv", "alli"})) {
        for (std::size_t k = 0; k < unknowns.size(); ++k)
            if (name == "all" || name.back() == unknowns[k].name.front())
                selection.is_saved[k] = true;
        return true;
    }
    const std::optional<NamedSignal> signal = find_signal(unknowns, text);
    if (signal)
        selection.keep(*signal);
    return signal.has_value();
}

// A bare name is held against the nodes' bare names.
std::string hint_for(const std::vector<Unknown>& unknowns, const std::string& name) {
    const bool is_current = lower(name).starts_with("i(");
    const bool is_enclosed = (is_current || lower(name).starts_with("v(")) && name.ends_with(')');
    const std::string bare = is_enclosed ? name.substr(2, name.size() - 3) : name;
    std::vector<std::string> known;
    for (const Unknown& it : unknowns)
        if (!it.internal && it.name.starts_with(is_current ? "i(" : "v("))
            known.push_back(it.name.substr(2, it.name.size() - 3));
    return near_name_hint(bare, known);
}

void keep_probed(const std::vector<Unknown>& unknowns, const DeckOptions& options,
                 Selection& selection) {
    for (const std::string& name : options.probes)
        if (lower(name).starts_with("i("))
            selection.keep(require_signal(unknowns, name, "--probe"));
    for (const std::string& name : selection.wanted.probes)
        for (const ProbedDevice::Terminal& terminal : selection.wanted.devices.at(name).terminals)
            selection.keep(require_signal(unknowns, terminal.current, "--probe"));
}

}  // namespace

int find_unknown(const std::vector<Unknown>& unknowns, const std::string& name) {
    std::string plain = lower(name);
    if (plain.ends_with("#branch"))
        plain = "i(" + plain.substr(0, plain.rfind('#')) + ")";
    std::vector<std::string> spellings{plain, "v(" + plain + ")"};
    // ngspice calls the coil l1 of the subcircuit x1 "l.x1.l1". Either name serves.
    if (plain.starts_with("i(x") && contains(plain, "."))
        spellings.push_back(fmt::format("i({}.{}", plain[plain.rfind('.') + 1], plain.substr(2)));
    else if (plain.starts_with("i(") && plain.find(".x") == 3)
        spellings.push_back("i(" + plain.substr(4));
    for (const std::string& wanted : spellings)
        for (std::size_t k = 0; k < unknowns.size(); ++k)
            if (!unknowns[k].internal && unknowns[k].name == wanted)
                return static_cast<int>(k);
    return -1;
}

int require_unknown(const std::vector<Unknown>& unknowns, const std::string& name,
                    std::string_view flag) {
    if (const int found = find_unknown(unknowns, name); found >= 0)
        return found;
    std::string hint = hint_for(unknowns, name);
    if (hint.empty()) {
        int count = 0;
        hint = "; it has";
        for (const Unknown& unknown : unknowns)
            if (!unknown.internal && ++count <= max_listed)
                hint += " " + unknown.name;
        hint += count > max_listed ? " and more" : "";
    }
    throw bad_input("{}: the circuit has no {} '{}'{}", flag,
                    lower(name).starts_with("i(") ? "current" : "node", name, hint);
}

NamedSignal require_signal(const std::vector<Unknown>& unknowns, const std::string& text,
                           std::string_view flag) {
    if (!contains(text, ",")) {
        const int unknown = require_unknown(unknowns, text, flag);
        return {unknowns[unknown].name, unknown};
    }
    const std::vector<std::string> nodes = nodes_in(text);
    if (nodes.size() != 2)
        throw bad_input("{} {}: expected a node, or a pair A,B", flag, text);
    const auto node_of = [&](const std::string& name) {
        const int unknown = is_ground(name) ? -1 : require_unknown(unknowns, name, flag);
        if (unknown >= 0 && !unknowns[unknown].is_node())
            throw bad_input("{} {}: a pair is of two nodes, and {} is none", flag, text, name);
        return unknown;
    };
    const int positive = node_of(nodes[0]);
    const int negative = node_of(nodes[1]);
    if (positive == negative)
        throw bad_input("{} {}: a pair needs two different nodes", flag, text);
    if (negative < 0)
        return {unknowns[positive].name, positive};
    const auto bare = [&](int node) {
        return node < 0 ? "0" : unknowns[node].name.substr(2, unknowns[node].name.size() - 3);
    };
    return {fmt::format("v({},{})", bare(positive), bare(negative)), positive, negative};
}

std::optional<NamedSignal> find_signal(const std::vector<Unknown>& unknowns,
                                       const std::string& text) try {
    if (!contains(text, ",") && find_unknown(unknowns, text) < 0)
        return std::nullopt;
    return require_signal(unknowns, text, "");
} catch (const Failure&) {
    return std::nullopt;
}

void Selection::keep(const NamedSignal& signal) {
    for (const int unknown : {signal.positive, signal.negative})
        if (unknown >= 0)
            is_signal[unknown] = is_saved[unknown] = true;
    if (signal.is_pair() && std::ranges::count(pairs, signal.name, &NamedSignal::name) == 0)
        pairs.push_back(signal);
}

Selection select_signals(const std::vector<Unknown>& unknowns, const Deck& deck,
                         const Options& options, std::vector<std::string>& warnings) {
    const std::vector<bool> all(unknowns.size(), true);
    Selection selection{std::nullopt, all, std::vector<bool>(unknowns.size()), options.harmonics,
                        options.datasets};
    selection.wanted = deck.wanted;
    if (options.node) {
        selection.output = require_signal(unknowns, *options.node, "--node");
    } else if (options.start) {
        selection.output = find_signal(unknowns, options.start->output);
    } else if (deck.hints.node) {
        selection.output = find_signal(unknowns, *deck.hints.node);
        if (!selection.output)
            warnings.push_back(
                fmt::format("the .pss card names the node '{}', which does not exist{}",
                            *deck.hints.node, hint_for(unknowns, *deck.hints.node)));
    }

    if (!options.save.empty()) {
        for (const std::string& name : options.save)
            if (!mark(unknowns, name, selection))
                require_signal(unknowns, name, "--save");
        keep_probed(unknowns, options.deck, selection);
        selection.is_signal = selection.is_saved;
        return selection;
    }
    std::vector<std::string> unknown_names;
    for (const std::string& name : deck.saved)
        if (!mark(unknowns, name, selection))
            unknown_names.push_back(name);
    if (!unknown_names.empty())
        warnings.push_back(
            fmt::format(".save: {} name(s), such as '{}', are no node voltage or branch current, "
                        "and are not saved",
                        unknown_names.size(), unknown_names.front()));
    if (unknown_names.size() == deck.saved.size())
        selection.is_saved = all;
    keep_probed(unknowns, options.deck, selection);
    return selection;
}

}  // namespace ngpss
