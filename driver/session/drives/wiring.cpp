#include "driver/session/drives/wiring.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/text.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

constexpr std::size_t max_named = 6;
// A mean below this share of the sources' levels is the rounding of their cards, or a kick's.
constexpr double min_mean_share = 1e-6;

// The others are controls, thermal nodes, or a substrate that is at ground unless the card says so.
std::span<const int> conducting_terminals(const Instance& it) {
    std::size_t count = it.terminals.size();
    if (is_one_of(it.kind, {"VCVS", "VCCS", "Switch", "Diode"}))
        count = 2;
    else if (is_one_of(it.kind, {"BJT", "VBIC", "hicum2", "VDMOS"}))
        count = 3;
    else if (lower(it.name.front()) == 'm')
        count = 4;
    return std::span(it.terminals).first(std::min(count, it.terminals.size()));
}

// The terminals of code models and coupled lines are not known, and rshunt ties every node to
// ground.
bool may_be_grounded_unseen(const Devices& devices) {
    return devices.summary().shunt_siemens != 0 ||
           std::ranges::any_of(devices.instances(), [](const Instance& it) {
               return it.is_code_model || it.kind == "CplLines";
           });
}

// In these graphs ground is vertex 0, and unknown k is vertex k + 1.
struct Branch {
    const Instance* device;
    Sources::Level level;

    [[nodiscard]] int plus() const { return device->terminals[0] + 1; }
    [[nodiscard]] int minus() const { return device->terminals[1] + 1; }
    [[nodiscard]] int other_end(int vertex) const { return plus() + minus() - vertex; }
};

struct Vertex {
    std::vector<const Branch*> branches;
    const Branch* to_root = nullptr;
    int depth = -1;
    double mean_v = 0;
};

std::vector<Branch> coils_and_sources(const Sources& sources) {
    const std::vector<Instance>& instances = sources.devices().instances();
    std::vector<Branch> branches;
    for (const Instance& it : instances)
        if (it.kind == "Inductor")
            branches.push_back({&it, {}});
    for (const Sources::Source& source : sources.all())
        if (const auto level = Sources::final_level(source); level && source.card.branch != 0)
            branches.push_back({&instances[source.instance], *level});
    return branches;
}

void grow_tree(std::vector<Vertex>& graph, int root) {
    graph[root].depth = 0;
    std::vector<int> queue{root};
    for (std::size_t k = 0; k < queue.size(); ++k) {
        const int at = queue[k];
        for (const Branch* branch : graph[at].branches) {
            Vertex& next = graph[branch->other_end(at)];
            if (next.depth >= 0)
                continue;
            next.to_root = branch;
            next.depth = graph[at].depth + 1;
            next.mean_v = graph[at].mean_v + (branch->plus() == at ? -1 : 1) * branch->level.mean;
            queue.push_back(branch->other_end(at));
        }
    }
}

void check_loop(const std::vector<Vertex>& graph, const Branch& closing) {
    const double mean_v =
        std::abs(graph[closing.plus()].mean_v - graph[closing.minus()].mean_v - closing.level.mean);
    if (mean_v == 0)
        return;
    std::vector<const Branch*> loop{&closing};
    for (int a = closing.plus(), b = closing.minus(); a != b;) {
        int& deeper = graph[a].depth > graph[b].depth ? a : b;
        loop.push_back(graph[deeper].to_root);
        deeper = loop.back()->other_end(deeper);
    }
    std::vector<std::string> coils;
    std::vector<std::string> supplies;
    double peak_v = 0;
    for (const Branch* branch : loop) {
        (branch->device->kind == "Inductor" ? coils : supplies).push_back(branch->device->name);
        peak_v += branch->level.peak;
    }
    if (coils.empty() || supplies.empty() || mean_v <= min_mean_share * peak_v)
        return;
    std::ranges::sort(coils);
    throw Failure(Status::not_periodic,
                  "{} is shorted at DC through {}: a mean of {} lies across a loop with no "
                  "resistance, so its current ramps for ever. Give a coil its series resistance, "
                  "or break the loop with a capacitor",
                  first_few(supplies, max_named), first_few(coils, max_named),
                  engineering(mean_v, "V"));
}

}  // namespace

void refuse_missing_ground(const Devices& devices) {
    const auto is_grounded = [](const Instance& it) {
        return std::ranges::count(conducting_terminals(it), -1) > 0;
    };
    if (may_be_grounded_unseen(devices) || std::ranges::any_of(devices.instances(), is_grounded))
        return;
    std::vector<int> uses(devices.unknowns().size());
    for (const Instance& it : devices.instances())
        for (const int node : conducting_terminals(it))
            if (node >= 0)
                ++uses[node];
    throw bad_input(
        "the circuit has no ground: no device is on node 0, so its voltages are not determined. "
        "Name the reference node 0 or gnd; the one with the most devices is {}",
        devices.unknowns()[std::ranges::max_element(uses) - uses.begin()].name);
}

std::vector<std::string> floating_nodes(const Devices& devices) {
    if (may_be_grounded_unseen(devices))
        return {};
    std::vector<int> parent(devices.unknowns().size() + 1);
    std::iota(parent.begin(), parent.end(), 0);
    const auto root_of = [&](int unknown) {
        int vertex = std::max(unknown + 1, 0);
        while (parent[vertex] != vertex)
            vertex = parent[vertex] = parent[parent[vertex]];
        return vertex;
    };
    for (const Instance& it : devices.instances())
        for (const int node : conducting_terminals(it)) {
            const int joined = root_of(it.terminals.front());
            parent[root_of(node)] = joined;
        }
    std::vector<std::string> names;
    for (int k = 0; k < static_cast<int>(devices.unknowns().size()); ++k)
        if (devices.unknowns()[k].is_node() && root_of(k) != root_of(-1))
            names.push_back(devices.unknowns()[k].name);
    return names;
}

void refuse_shorted_supply(const Sources& sources) {
    const std::vector<Branch> branches = coils_and_sources(sources);
    std::vector<Vertex> graph(sources.devices().unknowns().size() + 1);
    for (const Branch& branch : branches)
        for (const int end : {branch.plus(), branch.minus()})
            graph[end].branches.push_back(&branch);
    for (const Branch& branch : branches)
        if (graph[branch.plus()].depth < 0)
            grow_tree(graph, branch.plus());
    for (const Branch& branch : branches)
        if (graph[branch.plus()].to_root != &branch && graph[branch.minus()].to_root != &branch)
            check_loop(graph, branch);
}

}  // namespace ngpss
