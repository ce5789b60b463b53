#include "linearize/elimination.hpp"

#include <algorithm>
#include <functional>
#include <limits>
#include <queue>
#include <type_traits>
#include <utility>

namespace ngpss {
namespace {

constexpr double unusable = std::numeric_limits<double>::infinity();

using One = std::integral_constant<Eigen::Index, 1>;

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

int sign_of_pivots(const FactorPattern& lu, const double* values, int count) {
    int sign = 1;
    for (int i = 0; i < count; ++i)
        sign = values[lu.diagonals[i]] < 0 ? -sign : sign;
    return sign;
}

template <typename Count>
void subtract(double* __restrict target, double factor, const double* __restrict source,
              Count count) {
    for (Eigen::Index k = 0; k < count; ++k)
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
            subtract(row + columns[first], factor, values + first, count);  // As in a dense tail.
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

// Triangular solves for `width` vectors side by side.
template <typename Width>
struct Sweeps {
    const FactorPattern& lu;
    const double* values;
    double* x;
    Width width;

    void gather(int i, int from, int to) const {
        const int* columns = lu.columns.data();
        if constexpr (std::is_same_v<Width, One>) {
            // Two sums, since each addition must wait for the one before it.
            double even = 0;
            double odd = 0;
            for (; from + 1 < to; from += 2) {
                even += values[from] * x[columns[from]];
                odd += values[from + 1] * x[columns[from + 1]];
            }
            x[i] -= even + odd + (from < to ? values[from] * x[columns[from]] : 0);
        } else {
            for (int p = from; p < to; ++p)
                subtract(x + i * width, values[p], x + columns[p] * width, width);
        }
    }
    void scatter(int i, int from, int to) const {
        for (int p = from; p < to; ++p)
            subtract(x + lu.columns[p] * width, values[p], x + i * width, width);
    }
    void divide(int i) const {
        const double reciprocal = values[lu.diagonals[i]];
        for (Eigen::Index k = 0; k < width; ++k)
            x[i * width + k] *= reciprocal;
    }

    void forward() const {
        for (int i = 0; i < lu.size(); ++i)
            gather(i, lu.starts[i], lu.diagonals[i]);
    }
    void backward(int pivots) const {
        for (int i = pivots - 1; i >= 0; --i) {
            gather(i, lu.diagonals[i] + 1, lu.starts[i + 1]);
            divide(i);
        }
    }
    void forward_transposed(int pivots) const {
        for (int i = 0; i < pivots; ++i) {
            divide(i);
            scatter(i, lu.diagonals[i] + 1, lu.starts[i + 1]);
        }
    }
    void backward_transposed() const {
        for (int i = lu.size() - 1; i >= 0; --i)
            scatter(i, lu.starts[i], lu.diagonals[i]);
    }
};

template <typename Width>
void solve_with(const Factors& factors, bool transposed, double* x, Width width, Vector& work) {
    const Elimination& order = *factors.order;
    const std::vector<int>& from = transposed ? order.columns : order.rows;
    const std::vector<int>& to = transposed ? order.rows : order.columns;
    if (work.size() < order.size() * width)
        work.resize(order.size() * width);
    for (int i = 0; i < order.size(); ++i)
        for (Eigen::Index k = 0; k < width; ++k)
            work[i * width + k] = x[from[i] * width + k];

    const Sweeps<Width> outer{order.outer, factors.head ? factors.head->data() : nullptr,
                              work.data(), width};
    const Sweeps<Width> inner{order.inner, factors.tail.data(), work.data() + order.head * width,
                              width};
    if (transposed) {
        outer.forward_transposed(order.head);
        inner.forward_transposed(order.inner.size());
        inner.backward_transposed();
        outer.backward_transposed();
    } else {
        outer.forward();
        inner.forward();
        inner.backward(order.inner.size());
        outer.backward(order.head);
    }

    for (int i = 0; i < order.size(); ++i)
        for (Eigen::Index k = 0; k < width; ++k)
            x[to[i] * width + k] = work[i * width + k];
}

}  // namespace

Elimination::Elimination(const Structure& structure, std::vector<int> pivot_rows,
                         std::vector<int> pivot_columns, bool with_head)
    : rows(std::move(pivot_rows)),
      columns(std::move(pivot_columns)),
      is_odd(is_odd_permutation(rows) != is_odd_permutation(columns)),
      head(with_head ? size() : 0) {
    const std::vector<int> row_places = inverse(rows);
    const std::vector<int> column_places = inverse(columns);
    for (const int unknown : structure.coupled)
        head = std::min({head, row_places[unknown], column_places[unknown]});

    const Pattern& pattern = structure.pattern;
    std::vector<std::vector<int>> entries(size());
    for (int column = 0; column < size(); ++column)
        for (int p = pattern.column_starts[column]; p < pattern.column_starts[column + 1]; ++p)
            entries[row_places[pattern.rows[p]]].push_back(column_places[column]);
    fill_in(entries);

    const auto slots_of = [&](const std::vector<Term>& terms, int offset) {
        std::vector<int> slots;
        slots.reserve(terms.size());
        for (const Term& term : terms)
            slots.push_back(slot(row_places[term.row], column_places[term.column]) - offset);
        return slots;
    };
    conductance_slots_ = slots_of(structure.conductance, 0);
    capacitance_slots_ = slots_of(structure.capacitance, 0);
    device_slots_ = slots_of(structure.devices, outer.entry_count());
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
            const int offset = k < head ? 0 : head;
            const FactorPattern& upper = k < head ? outer : inner;
            for (int p = k < i ? upper.diagonals[k - offset] + 1 : 0;
                 k < i && p < upper.starts[k - offset + 1]; ++p)
                reach(upper.columns[p] + offset);

            const bool is_outer = i < head || k < head;
            FactorPattern& part = is_outer ? outer : inner;
            if (k == i)
                part.diagonals.push_back(static_cast<int>(part.columns.size()));
            part.columns.push_back(is_outer ? k : k - head);
        }
        if (i >= head)
            inner.starts.push_back(static_cast<int>(inner.columns.size()));
        if (head == 0)
            continue;
        outer.starts.push_back(static_cast<int>(outer.columns.size()));
        if (i >= head)
            outer.diagonals.push_back(outer.starts.back());
    }
}

int Elimination::slot(int row, int column) const {
    const bool is_outer = row < head || column < head;
    const FactorPattern& part = is_outer ? outer : inner;
    const int offset = is_outer ? 0 : head;
    const auto first = part.columns.begin();
    return static_cast<int>(std::lower_bound(first + part.starts[row - offset],
                                             first + part.starts[row - offset + 1],
                                             column - offset) -
                            first) +
           (is_outer ? 0 : outer.entry_count());
}

double Elimination::factor_head(const Structure& structure, double alpha, Vector& values,
                                Vector& work) const {
    values.setZero(outer.entry_count() + inner.entry_count());
    for (std::size_t k = 0; k < conductance_slots_.size(); ++k)
        values[conductance_slots_[k]] = structure.conductance[k].value;
    for (std::size_t k = 0; k < capacitance_slots_.size(); ++k)
        values[capacitance_slots_[k]] += alpha * structure.capacitance[k].value;

    work.resize(2L * size());
    double* row = work.data();
    double* largest_in_u = row + size();
    double* schur = values.data() + outer.entry_count();
    double growth = 1;
    for (int i = 0; i < outer.size(); ++i) {
        double largest = spread(outer, values.data(), i, row);
        if (i >= head)
            largest = std::max(largest, spread(inner, schur, i - head, row + head));
        const double term = eliminate(outer, values.data(), i, row, largest_in_u);
        if (term > growth * largest)
            growth = term / largest;
        collect(outer, values.data(), i, row);
        if (i >= head)
            collect(inner, schur, i - head, row + head);
        else if (!close_row(outer, values.data(), i, largest_in_u[i]))
            return unusable;
    }
    return growth;
}

double Elimination::factor_tail(const Vector& head_values, const Vector& device_entries,
                                Vector& values, Vector& work) const {
    values = head_values.tail(inner.entry_count());
    for (Eigen::Index k = 0; k < device_entries.size(); ++k)
        values[device_slots_[k]] += device_entries[k];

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

void Factors::solve(double* x, Eigen::Index width, Vector& work) const {
    if (width == 1)
        solve_with(*this, false, x, One{}, work);
    else
        solve_with(*this, false, x, width, work);
}

void Factors::solve_transposed(double* x, Eigen::Index width, Vector& work) const {
    if (width == 1)
        solve_with(*this, true, x, One{}, work);
    else
        solve_with(*this, true, x, width, work);
}

int Factors::head_sign() const {
    return head ? sign_of_pivots(order->outer, head->data(), order->head) : 1;
}

int Factors::tail_sign() const {
    return (order->is_odd ? -1 : 1) *
           sign_of_pivots(order->inner, tail.data(), order->inner.size());
}

void Factors::forward_head(double* work) const {
    if (head)
        Sweeps<One>{order->outer, head->data(), work, {}}.forward();
}

void Factors::solve_tail(double* tail_of_work) const {
    const Sweeps<One> sweeps{order->inner, tail.data(), tail_of_work, {}};
    sweeps.forward();
    sweeps.backward(order->inner.size());
}

void Factors::backward_head(double* work) const {
    if (head)
        Sweeps<One>{order->outer, head->data(), work, {}}.backward(order->head);
}

}  // namespace ngpss
