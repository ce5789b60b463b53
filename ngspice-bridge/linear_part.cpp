#include "ngspice-bridge/linear_part.hpp"

#include <algorithm>
#include <array>
#include <set>

namespace ngpss {

bool LinearPart::covers(std::string_view kind) {
    constexpr std::array kinds{"Resistor", "Capacitor", "Inductor", "mutual",  "VCCS",
                               "VCVS",     "CCCS",      "CCVS",     "Tranline"};
    return std::ranges::find(kinds, kind) != kinds.end();
}

LinearPart::LinearPart(const Devices& devices) {
    std::set<int> kinds;
    for (const Instance& instance : devices.instances())
        if (covers(instance.kind))
            kinds.insert(instance.kind_index);
    const auto load = [&](double alpha) {
        for (const Entry& entry : devices.entries())
            *entry.value = 0;
        for (const int kind : kinds)
            devices.load_kind(kind, alpha);
    };

    load(0);
    for (const Entry& entry : devices.entries())
        add(entry.row, entry.column, *entry.value);
    // So large that G is lost beside alpha C, and a power of two, so that dividing is exact.
    constexpr double alpha = 0x1p150;
    load(alpha);
    for (std::size_t k = 0; k < terms_.size(); ++k)
        terms_[k].capacitance = (*devices.entries()[k].value - terms_[k].conductance) / alpha;
    std::erase_if(terms_,
                  [](const Term& it) { return it.conductance == 0 && it.capacitance == 0; });

    const double shunt = devices.summary().shunt_siemens;
    for (int k = 0; shunt != 0 && k < static_cast<int>(devices.unknowns().size()); ++k)
        if (devices.unknowns()[k].quantity == Quantity::voltage)
            add(k, k, shunt);
}

}  // namespace ngpss
