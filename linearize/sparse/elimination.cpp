#include "linearize/sparse/elimination.hpp"

#include <algorithm>
#include <functional>
#include <limits>
#include <queue>
#include <utility>

namespace ngpss {
namespace {

constexpr double unusable = std::numeric_limits<double>::infinity();

std::vector<int> inverse(const std::vector<int>& order) {
    std::vector<int> places(order.size());
    for (std::size_t k = 0; k < order.size(); ++k)
        places[order[k]] = static_cast<int>(k);
    return places;
}

bool is_odd_permutation(std::vector<int> order) {
    bool is_odd = false;
    for (int k = 0; k < static_cast<int>(order.size()); ++k)
        for (; order[k] != k; is_odd = !is_odd)
            std::swap(order[k], order[order[k]]);
    return is_odd;
}

void subtract(double* __restrict target, double factor, const double* __restrict source,
              int count) {
    for (int k = 0; k < count; ++k)
        target[k] -= factor * source[k];
}

// Eliminates the L part of row i, which lies spread out in `row`. Returns the largest term.
double eliminate(const FactorPattern& lu, const double* values, int i, double* row,
                 const double* largest_in_u) {
    const int* columns = lu.columns.data();
    double largest = 0;
    for (int p = lu.starts[i]; p < lu.diagonals[i]; ++p) {
        const int k = columns[p];
        const double factor = row[k] *= values[lu.diagonals[k]];
        largest = std::max(largest, std::abs(factor) * largest_in_u[k]);
        const int first = lu.diagonals[k] + 1;
        const int count = lu.starts[k + 1] - first;
        if (count > 4 && columns[first + count - 1] - columns[first] == count - 1)
            subtract(row + columns[first], factor, values + first,
                     count);  // As in a dense Schur block.
        else
            for (int q = first; q < first + count; ++q)
                row[columns[q]] -= factor * values[q];
    }
    return largest;
}

double spread(const FactorPattern& lu, const double* values, int i, double* row) {
    double largest = 0;
    for (int p = lu.starts[i]; p < lu.starts[i + 1]; ++p)
        largest = std::max(largest, std::abs(row[lu.columns[p]] = values[p]));
    return largest;
}

void collect(const FactorPattern& lu, double* values, int i, const double* row) {
    for (int p = lu.starts[i]; p < lu.starts[i + 1]; ++p)
        values[p] = row[lu.columns[p]];
}

// Keeps the pivot's reciprocal. False if it has none.
bool close_row(const FactorPattern& lu, double* values, int i, double& largest_in_u) {
    largest_in_u = 0;
    for (int p = lu.diagonals[i]; p < lu.starts[i + 1]; ++p)
        largest_in_u = std::max(largest_in_u, std::abs(values[p]));
    return std::isfinite(values[lu.diagonals[i]] = 1 / values[lu.diagonals[i]]);
}

}  // namespace

std::vector<Placed> places_of(const Structure& structure, const std::vector<Term>& terms) {
    const bool cancels = &terms == &structure.capacitance;
    std::vector<Placed> places;
    for (int k = 0; k < std::ssize(terms); ++k) {
        const int head = structure.island_heads[terms[k].row];
        if (terms[k].row != head)
            places.push_back({k, terms[k].row, terms[k].column});
        if (head >= 0 && !cancels)
            places.push_back({k, head, terms[k].column});
    }
    return places;
}

Elimination::Elimination(const Structure& structure, std::vector<int> pivot_rows,
                         std::vector<int> pivot_columns, bool with_linear_block)
    : rows(std::move(pivot_rows)),
      columns(std::move(pivot_columns)),
      is_odd(is_odd_permutation(rows) != is_odd_permutation(columns)),
      linear_size(with_linear_block ? size() : 0) {
    const std::vector<int> row_places = inverse(rows);
    const std::vector<int> column_places = inverse(columns);
    for (const int unknown : structure.coupled)
        linear_size = std::min({linear_size, row_places[unknown], column_places[unknown]});

    const Pattern& pattern = structure.pattern;
    std::vector<std::vector<int>> entries(size());
    for (int column = 0; column < size(); ++column)
        for (int p = pattern.column_starts[column]; p < pattern.column_starts[column + 1]; ++p)
            entries[row_places[pattern.rows[p]]].push_back(column_places[column]);
    fill_in(entries);
    for (FactorPattern* part : {&outer, &inner})
        for (int i = 0; i < part->size(); ++i)
            if (part->starts[i] < part->diagonals[i])
                part->rows_with_l.push_back(i);

    const auto slots_of = [&](const std::vector<Term>& terms, int offset) {
        Slots slots;
        for (const auto& [term, row, column] : places_of(structure, terms))
            slots.emplace_back(term, slot(row_places[row], column_places[column]) - offset);
        return slots;
    };
    conductance_slots_ = slots_of(structure.conductance, 0);
    capacitance_slots_ = slots_of(structure.capacitance, 0);
    device_slots_ = slots_of(structure.devices, outer.entry_count());
    for (int row = 0; row < size(); ++row)
        if (const int head = structure.island_heads[row]; head >= 0 && head != row)
            sums.push_back({row, head, row_places[head]});
}

void Elimination::fill_in(const std::vector<std::vector<int>>& entries) {
    std::vector<int> last_row_with(size(), -1);
    std::priority_queue<int, std::vector<int>, std::greater<>> waiting;
    for (int i = 0; i < size(); ++i) {
        const auto reach = [&](int column) {
            if (std::exchange(last_row_with[column], i) != i)
                waiting.push(column);
        };
        reach(i);
        std::ranges::for_each(entries[i], reach);
        for (; !waiting.empty();) {
            const int k = waiting.top();
            waiting.pop();
            const int offset = k < linear_size ? 0 : linear_size;
            const FactorPattern& upper = k < linear_size ? outer : inner;
            for (int p = k < i ? upper.diagonals[k - offset] + 1 : 0;
                 k < i && p < upper.starts[k - offset + 1]; ++p)
                reach(upper.columns[p] + offset);

            const bool is_outer = i < linear_size || k < linear_size;
            FactorPattern& part = is_outer ? outer : inner;
            if (k == i)
                part.diagonals.push_back(static_cast<int>(part.columns.size()));
            part.columns.push_back(is_outer ? k : k - linear_size);
        }
        if (i >= linear_size)
            inner.starts.push_back(static_cast<int>(inner.columns.size()));
        if (linear_size == 0)
            continue;
        outer.starts.push_back(static_cast<int>(outer.columns.size()));
        if (i >= linear_size)
            outer.diagonals.push_back(outer.starts.back());
    }
}

int Elimination::slot(int row, int column) const {
    const bool is_outer = row < linear_size || column < linear_size;
    const FactorPattern& part = is_outer ? outer : inner;
    const int offset = is_outer ? 0 : linear_size;
    const auto first = part.columns.begin();
    return static_cast<int>(std::lower_bound(first + part.starts[row - offset],
                                             first + part.starts[row - offset + 1],
                                             column - offset) -
                            first) +
           (is_outer ? 0 : outer.entry_count());
}

double Elimination::factor_linear(const Structure& structure, double alpha, Vector& values,
                                  Vector& work) const {
    values.setZero(outer.entry_count() + inner.entry_count());
    for (const auto& [term, place] : conductance_slots_)
        values[place] += structure.conductance[term].value;
    for (const auto& [term, place] : capacitance_slots_)
        values[place] += alpha * structure.capacitance[term].value;

    work.resize(2L * size());
    double* row = work.data();
    double* largest_in_u = row + size();
    double* schur = values.data() + outer.entry_count();
    double growth = 1;
    for (int i = 0; i < outer.size(); ++i) {
        double largest = spread(outer, values.data(), i, row);
        if (i >= linear_size)
            largest = std::max(largest, spread(inner, schur, i - linear_size, row + linear_size));
        const double term = eliminate(outer, values.data(), i, row, largest_in_u);
        if (term > growth * largest)
            growth = term / largest;
        collect(outer, values.data(), i, row);
        if (i >= linear_size)
            collect(inner, schur, i - linear_size, row + linear_size);
        else if (!close_row(outer, values.data(), i, largest_in_u[i]))
            return unusable;
    }
    return growth;
}

double Elimination::factor_schur(const Vector& linear_values, const Vector& device_entries,
                                 Vector& values, Vector& work) const {
    values = linear_values.tail(inner.entry_count());
    for (const auto& [term, place] : device_slots_)
        values[place] += device_entries[term];
    double* row = work.data();
    double* largest_in_u = row + size();
    double growth = 1;
    for (int i = 0; i < inner.size(); ++i) {
        if (inner.starts[i] < inner.diagonals[i]) {
            const double largest = spread(inner, values.data(), i, row);
            const double term = eliminate(inner, values.data(), i, row, largest_in_u);
            if (term > growth * largest)
                growth = term / largest;
            collect(inner, values.data(), i, row);
        }
        if (!close_row(inner, values.data(), i, largest_in_u[i]))
            return unusable;
    }
    return growth;
}

}  // namespace ngpss
