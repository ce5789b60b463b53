#include "linearize/interface/structure.hpp"

#include <algorithm>

namespace ngpss {
namespace {

// The sum of more rows would fill the factors in.
constexpr std::size_t max_island_rows = 32;

}  // namespace

int Pattern::place(int row, int column) const {
    return static_cast<int>(std::lower_bound(rows.begin() + column_starts[column],
                                             rows.begin() + column_starts[column + 1], row) -
                            rows.begin());
}

Structure::Structure(int size, const std::vector<Term>& constant_conductance,
                     const std::vector<Term>& constant_capacitance,
                     std::vector<Term> device_entries, std::vector<int> rows_driven)
    : conductance(merged(constant_conductance)),
      capacitance(merged(constant_capacitance)),
      resistors(size, constant_conductance),
      capacitors(size, constant_capacitance),
      devices(merged(std::move(device_entries))),
      coupled(std::move(rows_driven)),
      island_heads(size, -1) {
    const auto is_zero = [](const Term& term) { return term.value == 0; };
    std::erase_if(conductance, is_zero);
    std::erase_if(capacitance, is_zero);

    for (const Term& term : devices)
        coupled.insert(coupled.end(), {term.row, term.column});
    std::ranges::sort(coupled);
    coupled.erase(std::unique(coupled.begin(), coupled.end()), coupled.end());
    nonlinear = coupled;

    for (const std::vector<int>& rows : capacitors.islands()) {
        const int head = std::ranges::max(
            rows, {}, [&](int row) { return std::ranges::binary_search(coupled, row); });
        for (const int row : rows)
            island_heads[row] = rows.size() <= max_island_rows ? head : -1;
    }

    std::vector<Term> all = devices;
    all.insert(all.end(), conductance.begin(), conductance.end());
    for (std::size_t k = 0, count = all.size(); k < count; ++k)
        if (const int head = island_heads[all[k].row]; head >= 0)
            all.push_back({head, all[k].column});
    all.insert(all.end(), capacitance.begin(), capacitance.end());
    for (int k = 0; k < size; ++k)
        all.push_back({k, k});
    pattern.column_starts.resize(size + 1);
    for (const Term& term : merged(std::move(all))) {
        pattern.rows.push_back(term.row);
        pattern.column_starts[term.column + 1] = static_cast<int>(pattern.rows.size());
    }
}

int Structure::device_entry(int row, int column) const {
    const auto place = [](const Term& term) { return std::pair(term.column, term.row); };
    return static_cast<int>(std::ranges::lower_bound(devices, std::pair(column, row), {}, place) -
                            devices.begin());
}

}  // namespace ngpss
