#include "driver/pss/search/parts.hpp"

#include <numeric>

namespace ngpss {
namespace {

// Drops the unknowns that one equation fixes by itself, as a supply's does, and the equations that
// only set an unknown which nothing else reads, such as the supply's current.
void drop_one_way_terms(std::vector<Term>& terms, int size) {
    // Enough for a supply, its rate of change, and a bias that is stacked on it.
    constexpr int rounds = 4;
    for (int round = 0; round < rounds; ++round) {
        std::vector<int> in_row(size);
        std::vector<int> in_column(size);
        for (const Term& term : terms) {
            ++in_row[term.row];
            ++in_column[term.column];
        }
        std::vector<bool> drops_row(size);
        std::vector<bool> drops_column(size);
        for (const Term& term : terms) {
            drops_column[term.column] = drops_column[term.column] || in_row[term.row] == 1;
            drops_row[term.row] = drops_row[term.row] || in_column[term.column] == 1;
        }
        std::erase_if(terms,
                      [&](const Term& it) { return drops_row[it.row] || drops_column[it.column]; });
    }
}

}  // namespace

std::vector<int> apart_from(const Circuit& circuit, int unknown) {
    const Structure& structure = *circuit.structure();
    std::vector<Term> terms = structure.devices;
    terms.insert(terms.end(), structure.conductance.begin(), structure.conductance.end());
    terms.insert(terms.end(), structure.capacitance.begin(), structure.capacitance.end());
    terms = merged(std::move(terms));
    const int size = circuit.size();
    drop_one_way_terms(terms, size);

    std::vector<int> parents(2L * size);  // The unknowns, then the equations.
    std::iota(parents.begin(), parents.end(), 0);
    const auto root = [&](int k) {
        while (parents[k] != k)
            k = parents[k] = parents[parents[k]];
        return k;
    };
    std::vector<bool> is_left(size);
    for (const Term& term : terms) {
        parents[root(size + term.row)] = root(term.column);
        is_left[term.column] = true;
    }
    std::vector<int> others;
    for (int k = 0; k < size && is_left[unknown]; ++k)
        if (is_left[k] && root(k) != root(unknown))
            others.push_back(k);
    return others;
}

}  // namespace ngpss
