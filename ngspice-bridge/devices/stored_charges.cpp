#include "ngspice-bridge/devices/stored_charges.hpp"

#include <algorithm>
#include <array>

namespace ngpss {

using Branches = std::array<ngpss_branch, NGPSS_MAX_BRANCHES>;

bool StoredCharges::covers(const Library& library, int instance) {
    Branches branches{};
    return library.get_branches(instance, branches.data()) >= 0;
}

StoredCharges::StoredCharges(const Library& library, std::span<const int> instances,
                             const Structure& structure) {
    const auto signed_nodes = [](int plus, int minus) {
        std::vector<std::pair<int, double>> nodes{{plus - 1, 1}, {minus - 1, -1}};
        std::erase_if(nodes, [&](const auto& node) { return node.first < 0 || plus == minus; });
        return nodes;
    };
    for (const int instance : instances) {
        Branches branches{};
        const int count = library.get_branches(instance, branches.data());
        for (const ngpss_branch& it : std::span(branches).first(count)) {
            const std::size_t capacitance = sources_.size();
            sources_.push_back(it.capacitance);
            if (it.charge != nullptr)
                sources_.push_back(it.charge);
            else
                times_alpha_.push_back(capacitance);
            for (const auto& [row, sign] : signed_nodes(it.plus, it.minus)) {
                if (it.charge != nullptr)
                    charges_.push_back(
                        {static_cast<std::size_t>(row), capacitance + 1, sign * it.charge_factor});
                for (const auto& [column, direction] : signed_nodes(it.from, it.to))
                    capacitances_.push_back(
                        {static_cast<std::size_t>(structure.device_entry(row, column)), capacitance,
                         sign * direction * it.capacitance_factor});
            }
        }
    }
    values_.resize(sources_.size());
}

void StoredCharges::note(double alpha) {
    alpha_ = alpha;
    std::ranges::transform(sources_, values_.begin(), [](const double* value) { return *value; });
    for (const std::size_t value : times_alpha_)
        values_[value] /= alpha;
}

void StoredCharges::take_out(std::span<double> residual, std::span<double> capacitance) const {
    for (const auto& [row, value, factor] : charges_)
        residual[row] -= alpha_ * (factor * values_[value]);
    std::ranges::fill(capacitance, 0.0);
    for (const auto& [place, value, factor] : capacitances_)
        capacitance[place] += factor * values_[value];
}

}  // namespace ngpss
