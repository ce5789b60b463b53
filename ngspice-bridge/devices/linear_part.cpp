#include "ngspice-bridge/devices/linear_part.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "ngspice-bridge/devices/windings.hpp"

namespace ngpss {

bool LinearPart::covers(std::string_view kind) {
    constexpr std::array kinds{"Resistor", "Capacitor", "Inductor", "mutual",  "VCCS",
                               "VCVS",     "CCCS",      "CCVS",     "Tranline"};
    return std::ranges::find(kinds, kind) != kinds.end();
}

LinearPart::LinearPart(const Devices& devices, std::vector<Unknown>& unknowns) {
    std::set<int> kinds;
    for (const Instance& instance : devices.instances())
        if (covers(instance.kind))
            kinds.insert(instance.kind_index);
    const auto load = [&](double alpha) {
        for (const Entry& entry : devices.entries())
            *entry.value = devices.ground_entry(entry.row) = 0;
        for (const int kind : kinds)
            devices.load_kind(kind, alpha);
    };

    load(0);
    std::vector<double> whole;
    std::vector<double> conductances;
    for (const auto& [row, column, value] : devices.entries()) {
        // The way to ground is a term of its own, which a milliohm beside it would round.
        const double to_ground = row == column ? -devices.ground_entry(row) : 0;
        const double apart = to_ground > 0 && to_ground < *value ? to_ground : 0;
        add(row, column, apart);
        whole.push_back(*value);
        conductances.push_back(*value - apart);
    }
    // So large that G is lost beside alpha C, and a power of two, so that dividing is exact.
    constexpr double alpha = 0x1p150;
    load(alpha);
    for (std::size_t k = 0; k < conductances.size(); ++k) {
        const auto& [row, column, value] = devices.entries()[k];
        add(row, column, conductances[k], (*value - whole[k]) / alpha);
    }

    separate_leakage(unknowns, conductances_, capacitances_);

    devices.library().leftover_shunts(
        [](int row, int column, double siemens, void* self) noexcept {
            static_cast<LinearPart*>(self)->add(row - 1, column - 1, siemens);
        },
        this);
    const double shunt = devices.summary().shunt_siemens;
    for (int k = 0; shunt != 0 && k < static_cast<int>(devices.unknowns().size()); ++k)
        if (devices.unknowns()[k].quantity == Quantity::voltage)
            add(k, k, shunt);
}

void LinearPart::add(int row, int column, double conductance, double capacitance) {
    if (row < 0 || column < 0)
        return;
    if (conductance != 0)
        conductances_.push_back({row, column, conductance});
    if (capacitance != 0)
        capacitances_.push_back({row, column, capacitance});
}

void LinearPart::add_branch(int positive, int negative, int current) {
    for (const auto& [node, sign] : {std::pair{positive, 1}, {negative, -1}}) {
        add(node, current, sign);
        add(current, node, sign);
    }
}

}  // namespace ngpss
