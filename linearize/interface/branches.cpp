#include "linearize/interface/branches.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <tuple>

namespace ngpss {
namespace {

// Of a diagonal entry that was summed from its branches.
constexpr double round_off = 1e-15;

bool comes_first(const Term& a, const Term& b) {
    return std::tie(a.column, a.row) < std::tie(b.column, b.row);
}

}  // namespace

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

BranchMatrix::BranchMatrix(int size, const std::vector<Term>& terms) : size_(size) {
    const std::vector<Term> all = merged(terms);
    const auto at = [&](int row, int column) {
        const auto found = std::ranges::lower_bound(all, Term{row, column}, comes_first);
        return found != all.end() && found->row == row && found->column == column ? found->value
                                                                                  : 0;
    };
    std::vector<long double> in_branches(size);
    for (const auto& [row, column, value] : all) {
        if (row == column || value == 0)
            continue;
        if (value > 0 || at(column, row) != value ||
            std::min(at(row, row), at(column, column)) < -value / 2) {
            rest_.push_back({row, column, value});
            continue;
        }
        in_branches[row] -= value;
        if (row < column)
            branches_.push_back({row, column, -value});
    }
    // A term that holds just the branches is left out whole, and its round-off with it.
    std::vector<long double> diagonal(size);
    for (const auto& [row, column, value] : terms)
        if (row == column && std::abs(value - in_branches[row]) <= round_off * value)
            in_branches[row] = 0;
        else if (row == column)
            diagonal[row] += value;
    for (int k = 0; k < size; ++k)
        if (const long double left = diagonal[k] - in_branches[k];
            std::abs(left) > round_off * in_branches[k])
            rest_.push_back({k, k, static_cast<double>(left)});
}

std::vector<std::vector<int>> BranchMatrix::islands() const {
    // The last place stands for all that is outside.
    std::vector<int> parents(size_ + 1);
    std::iota(parents.begin(), parents.end(), 0);
    const auto root = [&](int row) {
        while (parents[row] != row)
            row = parents[row] = parents[parents[row]];
        return row;
    };
    for (const Term& branch : branches_)
        parents[root(branch.row)] = root(branch.column);
    for (const Term& term : rest_)
        parents[root(term.row)] = root(size_);

    std::map<int, std::vector<int>> sets;
    for (int row = 0; row < size_; ++row)
        if (root(row) != root(size_))
            sets[root(row)].push_back(row);
    std::vector<std::vector<int>> found;
    for (auto& [first, rows] : sets)
        if (rows.size() > 1)
            found.push_back(std::move(rows));
    return found;
}

}  // namespace ngpss
