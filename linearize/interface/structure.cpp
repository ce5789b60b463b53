#include "linearize/interface/structure.hpp"

#include <algorithm>
#include <tuple>

namespace ngpss {
namespace {

bool comes_first(const Term& a, const Term& b) {
    return std::tie(a.column, a.row) < std::tie(b.column, b.row);
}

std::vector<Term> merged(std::vector<Term> terms) {
    std::ranges::stable_sort(terms, comes_first);
    std::vector<Term> result;
    for (const Term& term : terms)
        if (result.empty() || comes_first(result.back(), term))
            result.push_back(term);
        else
            result.back().value += term.value;
    return result;
}

}  // namespace

int Pattern::place(int row, int column) const {
    return static_cast<int>(std::lower_bound(rows.begin() + column_starts[column],
                                             rows.begin() + column_starts[column + 1], row) -
                            rows.begin());
}

Structure::Structure(int size, std::vector<Term> constant_conductance,
                     std::vector<Term> constant_capacitance, std::vector<Term> device_entries,
                     std::vector<int> rows_driven)
    : conductance(merged(std::move(constant_conductance))),
      capacitance(merged(std::move(constant_capacitance))),
      devices(merged(std::move(device_entries))),
      coupled(std::move(rows_driven)) {
    const auto is_zero = [](const Term& term) { return term.value == 0; };
    std::erase_if(conductance, is_zero);
    std::erase_if(capacitance, is_zero);

    std::vector<Term> all = devices;
    all.insert(all.end(), conductance.begin(), conductance.end());
    all.insert(all.end(), capacitance.begin(), capacitance.end());
    for (int k = 0; k < size; ++k)
        all.push_back({k, k});
    pattern.column_starts.resize(size + 1);
    for (const Term& term : merged(std::move(all))) {
        pattern.rows.push_back(term.row);
        pattern.column_starts[term.column + 1] = static_cast<int>(pattern.rows.size());
    }

    for (const Term& term : devices)
        coupled.insert(coupled.end(), {term.row, term.column});
    std::ranges::sort(coupled);
    coupled.erase(std::unique(coupled.begin(), coupled.end()), coupled.end());
    nonlinear = coupled;
}

int Structure::device_entry(int row, int column) const {
    return static_cast<int>(std::ranges::lower_bound(devices, Term{row, column}, comes_first) -
                            devices.begin());
}

}  // namespace ngpss
