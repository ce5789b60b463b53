#include "ngspice-bridge/devices/devices.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

#include "ngspice-bridge/devices/device_kinds.hpp"
#include "support/meter_names.hpp"
#include "support/words.hpp"

namespace ngpss {
namespace {

Unknown describe(const ngpss_unknown& unknown) {
    const std::string name = lower(unknown.name);
    constexpr std::string_view branch = "#branch";
    if (unknown.is_current != 0 && name.ends_with(branch))
        return {"i(" + metered_name(name.substr(0, name.size() - branch.size())) + ")",
                Quantity::current, false};
    const bool internal = unknown.is_internal != 0 || name.find('#') != std::string::npos;
    // A line's branch currents are made as voltage nodes.
    if (unknown.is_current != 0 || (internal && (name.ends_with("#i1") || name.ends_with("#i2"))))
        return {"i(" + name + ")", Quantity::current, true};
    if (internal && name.ends_with("#xf"))  // HICUM's delayed charge.
        return {"q(" + name + ")", Quantity::charge, true};
    return {"v(" + name + ")", Quantity::voltage, internal};
}

}  // namespace

Devices::Devices(Simulator& simulator) : simulator_(simulator) {
    set_up();
    std::vector<ngpss_unknown> unknowns(summary_.unknowns);
    library().unknowns(unknowns.data());
    for (const ngpss_unknown& unknown : unknowns) {
        unknowns_.push_back(describe(unknown));
        initial_values_.push_back(unknown.has_initial_value != 0 ? unknown.initial_value : 0);
        if (unknown.has_initial_value != 0)
            held_unknowns_.push_back(static_cast<int>(unknowns_.size()) - 1);
    }
    std::vector<ngpss_instance> instances(summary_.instances);
    library().instances(instances.data());
    for (const ngpss_instance& it : instances) {
        // Where other devices have their nodes, coupled lines have a pointer.
        std::vector<int> terminals(std::string_view(it.kind) == "CplLines" ? 0 : it.terminal_count);
        std::transform(it.terminals, it.terminals + terminals.size(), terminals.begin(),
                       [](int node) { return node - 1; });
        instances_.push_back(
            {it.name, it.kind, it.model, it.kind_index, it.is_code_model != 0, terminals});
    }
}

void Devices::set_up() {
    if (library().setup(&summary_) != 0)
        simulator_.fail(Status::bad_input, "ngspice cannot set up the circuit");
    if (summary_.unknowns < 1)
        simulator_.fail(Status::bad_input, "the deck has no circuit in it");
    std::vector<ngpss_entry> entries(summary_.entries);
    library().entries(entries.data());
    entries_.clear();
    for (const ngpss_entry& entry : entries)
        entries_.push_back({entry.row - 1, entry.column - 1, entry.value});
    refresh_vectors();
}

void Devices::quiet_lines() const {
    for (int instance = 0; instance < summary_.instances; ++instance)
        library().quiet_line(instance);
}

void Devices::refresh_vectors() {
    library().get_vectors(&vectors_);
}

std::span<double> Devices::states(int age) const {
    double* values = vectors_.states[age];
    return {values, values != nullptr ? static_cast<std::size_t>(vectors_.state_count) : 0};
}

bool Devices::find_operating_point(bool solve) {
    const bool found = library().operating_point(solve ? 1 : 0) == 0;
    simulator_.check_alive();
    refresh_vectors();
    vectors_.solution[0] = 0;
    for (int age = 1; age < NGPSS_STATE_VECTORS; ++age)
        std::ranges::fill(states(age), 0.0);
    return found && std::ranges::all_of(solution(), [](double x) { return std::isfinite(x); });
}

Load Devices::load(std::span<const int> instances, const Footprint& footprint,
                   ngpss_point point) const {
    for (const Entry& entry : footprint.entries)
        *entry.value = 0;
    for (const int unknown : footprint.unknowns)
        vectors_.rhs[unknown + 1] = 0;
    if (library().load(instances.data(), static_cast<int>(instances.size()), &point) != 0) {
        simulator_.check_alive();
        return Load::failed;
    }
    return point.limited != 0 ? Load::limited : Load::exact;
}

void Devices::load_kind(int kind_index, double alpha) const {
    ngpss_point point = point_at(0, alpha);
    if (library().load_kind(kind_index, &point) != 0)
        simulator_.fail(Status::simulator_error, "ngspice cannot evaluate a linear device");
}

std::vector<int> Devices::nodes_of(int instance) const {
    std::vector<int> nodes = instances_[instance].terminals;
    std::erase_if(nodes, [](int node) { return node < 0; });
    const std::string inner = "v(" + lower(instances_[instance].name) + "#";
    for (std::size_t unknown = 0; unknown < size(); ++unknown)
        if (unknowns_[unknown].name.starts_with(inner))
            nodes.push_back(static_cast<int>(unknown));
    return nodes;
}

// Any arithmetic on a signalling NaN changes its bits, even adding zero.
Footprint Devices::footprint(std::span<const int> instances,
                             const std::vector<Entry>& candidates) const {
    constexpr double mark = std::numeric_limits<double>::signaling_NaN();
    const auto touched = [&](const double& value) {
        return std::bit_cast<std::uint64_t>(value) != std::bit_cast<std::uint64_t>(mark);
    };
    for (const Entry& entry : candidates)
        *entry.value = mark;
    std::ranges::fill(rhs(), mark);
    // One at a time, because a load stops at the first instance that fails.
    for (const int& instance : instances)
        if (exits_on_nan(instances_[instance].kind))
            for (const int unknown : nodes_of(instance))
                rhs()[unknown] = 0;
        else
            load({&instance, 1}, {}, point_at(0, 1));

    std::vector<bool> used(size());
    for (std::size_t unknown = 0; unknown < size(); ++unknown)
        used[unknown] = touched(rhs()[unknown]);
    for (const Entry& entry : candidates)
        if (touched(*entry.value))
            used[entry.row] = used[entry.column] = true;

    Footprint result;
    for (std::size_t unknown = 0; unknown < size(); ++unknown)
        if (used[unknown])
            result.unknowns.push_back(static_cast<int>(unknown));
    const bool is_all_seen = std::ranges::all_of(
        instances, [&](int it) { return has_fixed_stamps(instances_[it].kind); });
    for (const Entry& entry : candidates)
        if (is_all_seen ? touched(*entry.value) : used[entry.row] && used[entry.column])
            result.entries.push_back(entry);
    for (const Entry& entry : candidates)
        *entry.value = 0;
    std::ranges::fill(rhs(), 0.0);
    return result;
}

}  // namespace ngpss
