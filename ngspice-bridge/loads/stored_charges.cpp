#include "ngspice-bridge/loads/stored_charges.hpp"

#include <algorithm>
#include <array>

namespace ngpss {

using Branches = std::array<ngpss_branch, NGPSS_MAX_BRANCHES>;

bool StoredCharges::covers(const Library& library, int instance) {
    Branches branches{};
    return library.get_branches(instance, branches.data()) >= 0;
}

StoredCharges::StoredCharges(const Library& library, std::span<const int> instances,
                             const Places& places) {
    const auto signed_nodes = [](int plus, int minus) {
        std::vector<std::pair<int, double>> nodes{{plus - 1, 1}, {minus - 1, -1}};
        std::erase_if(nodes, [&](const auto& node) { return node.first < 0 || plus == minus; });
        return nodes;
    };
    for (const int instance : instances) {
        Branches branches{};
        const int count = library.get_branches(instance, branches.data());
        for (const ngpss_branch& it : std::span(branches).first(count)) {
            const auto next = [&] { return static_cast<int>(sources_.size()); };
            if (it.charge != nullptr) {
                for (const auto& [row, sign] : signed_nodes(it.plus, it.minus))
                    charges_.push_back({places.row(row), next(), sign * it.charge_factor});
                sources_.push_back(it.charge);
            }
            if (it.capacitance == nullptr)
                continue;
            for (const auto& [row, sign] : signed_nodes(it.plus, it.minus))
                for (const auto& [column, direction] : signed_nodes(it.from, it.to))
                    capacitances_.push_back({places.entry(row, column), next(),
                                             sign * direction * it.capacitance_factor});
            if (it.is_times_alpha != 0)
                times_alpha_.push_back(next());
            sources_.push_back(it.capacitance);
        }
    }
    values_.resize(sources_.size());
}

void StoredCharges::note(double alpha) {
    std::ranges::transform(sources_, values_.begin(), [](const double* value) { return *value; });
    for (const int value : times_alpha_)
        values_[value] /= alpha;
}

void StoredCharges::add_to(double weight, double* charges, double* capacitances) const {
    for (const auto& [row, value, factor] : charges_)
        charges[row] += weight * (factor * values_[value]);
    for (const auto& [place, value, factor] : capacitances_)
        capacitances[place] += factor * values_[value];
}

}  // namespace ngpss
