#include "driver/session/signals/default_output.hpp"

#include <set>

#include "support/meter_names.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

// What is left of the swing of a node that sources hold, that lies within a subcircuit, that has
// only a netlister's number, or that is the negative one of a pair.
constexpr double tied_share = 1e-4;
constexpr double inner_share = 0.5;
constexpr double unnamed_share = 0.6;
constexpr double inverted_share = 0.9;
// Likewise between a coil and its series resistor, and wherever no drain or collector is.
constexpr double within_coil_share = 0.5;
constexpr double undriven_share = 0.8;
// Within a resonator, a node swings by more than this many supplies. It counts as a small one.
constexpr double resonator_supplies = 5;
constexpr double resonator_share = 1e-3;
// Of the largest swing, for a clue to count: a converter's ripple may be tiny, but an oscillator's
// output is not its bias.
constexpr double min_named_share = 1e-6;
constexpr double min_hinted_share = 0.05;
constexpr double tie = 1e-3;

// Stronger ones come later.
enum class Clue { none, has_out, load_name, watched, output_word, output_name, load };

std::string bare_name(const Unknown& node) {
    const std::string name = node.name.substr(2, node.name.size() - 3);
    return name.substr(name.starts_with('/') ? 1 : 0);  // As KiCad writes a label.
}

// The nodes that voltage sources alone join to ground.
std::vector<bool> tied_nodes(const MeasuredPeriod& period) {
    std::multimap<int, int> neighbours;
    for (const Sources::Source& source : period.sources.all())
        if (const ngpss_source& card = source.card; card.branch > 0)
            neighbours.insert({{card.positive, card.negative}, {card.negative, card.positive}});
    std::vector<bool> is_tied(period.unknowns.size());
    for (std::vector<int> open{0}; !open.empty();) {
        const auto [first, last] = neighbours.equal_range(open.back());
        open.pop_back();
        for (auto it = first; it != last; ++it)
            if (it->second > 0 && !is_tied[it->second - 1]) {
                is_tied[it->second - 1] = true;
                open.push_back(it->second);
            }
    }
    return is_tied;
}

bool is_unnamed(std::string_view name) {
    const std::string_view stem = name.substr(0, name.find_last_not_of("0123456789") + 1);
    return name.starts_with("net-") || name.starts_with("net_") || name.starts_with("n00") ||
           (stem != name && is_one_of(stem, {"", "net", "_net"}));
}

bool is_inverted(const std::string& name, const std::set<std::string>& names) {
    const std::string stem = name.substr(0, name.size() - 1);
    return name.size() > 1 && contains("nmb-", name.substr(stem.size())) &&
           (names.contains(stem + "p") || names.contains(stem + "+") || names.contains(stem));
}

Clue clue_in(const std::string& name) {
    if (contains(name, "."))
        return Clue::none;
    if (is_one_of(name, {"out", "vout", "output", "v_out", "vo"}))
        return Clue::output_name;
    if (name.starts_with("out") || name.starts_with("vout") || name.ends_with("out") ||
        contains(name, "_out") || is_one_of(name, {"vop", "von", "vo+", "vo-"}))
        return Clue::output_word;
    if (is_one_of(name, {"load", "vload", "if", "vif", "ifp", "ifn", "if_p", "if_n"}))
        return Clue::load_name;
    return contains(name, "out") ? Clue::has_out : Clue::none;
}

// The devices as the deck has wired them, without the probes' meters.
std::vector<Instance> own_devices(const MeasuredPeriod& period) {
    std::vector<Instance> devices;
    std::map<int, int> outer_nodes;
    for (const Instance& it : period.sources.devices().instances())
        if (contains(it.name, meter_prefix))
            outer_nodes[it.terminals[1]] = it.terminals[0];
        else
            devices.push_back(it);
    for (Instance& it : devices)
        for (int& node : it.terminals)
            while (outer_nodes.contains(node))
                node = outer_nodes[node];
    return devices;
}

std::vector<Clue> clues_for(const MeasuredPeriod& period, const Wanted& wanted) {
    const std::vector<Unknown>& unknowns = period.unknowns;
    std::vector<Clue> clues(unknowns.size());
    const auto raise = [&](int node, Clue clue) {
        if (node >= 0)
            clues[node] = std::max(clues[node], clue);
    };
    const std::set<std::string> watched(wanted.watched_nodes.begin(), wanted.watched_nodes.end());
    for (int k = 0; k < std::ssize(unknowns); ++k) {
        if (!unknowns[k].is_node())
            continue;
        const std::string name = bare_name(unknowns[k]);
        raise(k, clue_in(name));
        if (watched.contains(name) || watched.contains("/" + name))
            raise(k, Clue::watched);
    }
    for (const Instance& it : own_devices(period))
        if (is_one_of(it.name, {"rl", "rload", "r_load", "iload"}))
            for (const int node : it.terminals)
                raise(node, Clue::load_name);
    for (const std::string& load : wanted.loads)
        for (const ProbedDevice::Terminal& terminal : wanted.devices.at(load).terminals)
            raise(find_unknown(unknowns, "v(" + terminal.node + ")"), Clue::load);
    return clues;
}

// What the devices at each node leave of its swing.
Vector shares_by_wiring(const MeasuredPeriod& period) {
    std::vector<std::string> letters(period.unknowns.size());
    Vector shares = Vector::Constant(std::ssize(letters), undriven_share);
    for (const Instance& it : own_devices(period)) {
        const char letter = lower(it.name.front());
        for (const int node : it.terminals)
            if (node >= 0)
                letters[node] += letter;
        if (contains("mqjzn", {&letter, 1}) && !it.terminals.empty() && it.terminals.front() >= 0)
            shares[it.terminals.front()] = 1;
    }
    for (int k = 0; k < shares.size(); ++k)
        shares[k] *= is_one_of(letters[k], {"lr", "rl"}) ? within_coil_share : 1;
    return shares;
}

// Each node's swing, less what speaks against it. Negative for what is no node.
Vector weighted_swings(const MeasuredPeriod& period, const std::vector<bool>& is_tied) {
    const Range range = period.fine.samples.range(1);
    const Vector peak = range.peak();
    std::set<std::string> names;
    double supply = 0;
    for (int k = 0; k < peak.size(); ++k) {
        supply = std::max(supply, is_tied[k] ? peak[k] : 0);
        if (period.unknowns[k].is_node())
            names.insert(bare_name(period.unknowns[k]));
    }
    Vector swings = range.swing();
    const Vector shares = shares_by_wiring(period);
    for (int k = 0; k < swings.size(); ++k) {
        if (!period.unknowns[k].is_node()) {
            swings[k] = -1;
            continue;
        }
        const std::string name = bare_name(period.unknowns[k]);
        if (supply > 0 && !period.driven && swings[k] > resonator_supplies * supply)
            swings[k] = resonator_share * supply;
        swings[k] *= shares[k] * (is_tied[k] ? tied_share : 1) *
                     (contains(name, ".") ? inner_share : 1) *
                     (is_unnamed(name) ? unnamed_share : 1) *
                     (is_inverted(name, names) ? inverted_share : 1);
    }
    return swings;
}

}  // namespace

int choose_output(const MeasuredPeriod& period, const Wanted& wanted) {
    const std::vector<bool> is_tied = tied_nodes(period);
    const Vector swings = weighted_swings(period, is_tied);
    std::vector<Clue> clues = clues_for(period, wanted);
    const double largest = swings.maxCoeff();
    int best = 0;
    for (int k = 0; k < swings.size(); ++k) {
        const bool is_guess = clues[k] == Clue::watched || clues[k] == Clue::load_name;
        const double min_share = is_guess && !period.driven ? min_hinted_share : min_named_share;
        // A sampler's or a mixer's output rests until a small signal comes.
        const bool may_rest = period.driven && clues[k] >= Clue::output_name;
        if (!(may_rest || swings[k] > min_share * largest) || (is_guess && is_tied[k]))
            clues[k] = Clue::none;
        if (clues[k] != clues[best] ? clues[k] > clues[best]
                                    : swings[k] > swings[best] + tie * std::abs(swings[best]))
            best = k;
    }
    return best;
}

}  // namespace ngpss
