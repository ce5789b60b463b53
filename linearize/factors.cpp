#include "linearize/factors.hpp"

#include "linearize/lanes.hpp"

namespace ngpss {
namespace {

int sign_of_pivots(const FactorPattern& lu, const double* values, int count) {
    bool is_negative = false;
    for (int i = 0; i < count; ++i)
        is_negative ^= values[lu.diagonals[i]] < 0;
    return is_negative ? -1 : 1;
}

// Triangular solves.
template <int Width, bool HasLongRows = false>
struct Sweeps {
    using Row = typename Lanes<Width>::Row;

    const FactorPattern& lu;
    const double* values;
    Lanes<Width> x;

    // Two sums, since each addition must wait for the one before it.
    [[nodiscard]] Row gathered(Eigen::Index i, Eigen::Index from, Eigen::Index to) const {
        const int* columns = lu.columns.data();
        Row sum = x[i];
        if constexpr (Width == 1 && HasLongRows)
            for (; from + 1 < to; from += 2)
                sum -= values[from] * x[columns[from]] + values[from + 1] * x[columns[from + 1]];
        for (; from < to; ++from)
            sum -= values[from] * x[columns[from]];
        return sum;
    }
    void scatter(int i, int from, int to) const {
        const Row source = x[i];
        for (int p = from; p < to; ++p)
            x[lu.columns[p]] -= values[p] * source;
    }

    [[gnu::always_inline]] void forward() const {
        for (const Eigen::Index i : lu.rows_with_l)
            x[i] = gathered(i, lu.starts[i], lu.diagonals[i]);
    }
    [[gnu::always_inline]] void backward(int pivots) const {
        for (Eigen::Index i = pivots - 1; i >= 0; --i) {
            const Eigen::Index diagonal = lu.diagonals[i];
            x[i] = gathered(i, diagonal + 1, lu.starts[i + 1]) * values[diagonal];
        }
    }
    void forward_transposed(int pivots) const {
        for (int i = 0; i < pivots; ++i) {
            x[i] *= values[lu.diagonals[i]];
            scatter(i, lu.diagonals[i] + 1, lu.starts[i + 1]);
        }
    }
    void backward_transposed() const {
        for (auto i = lu.rows_with_l.rbegin(); i != lu.rows_with_l.rend(); ++i)
            scatter(*i, lu.starts[*i], lu.diagonals[*i]);
    }
};

template <int Width>
[[gnu::flatten]] void solve_inner(const FactorPattern& lu, const double* values, double* x) {
    const auto solve = [&](const auto& sweeps) {
        sweeps.forward();
        sweeps.backward(lu.size());
    };
    if (Width == 1 && lu.entry_count() > 16 * lu.size())
        solve(Sweeps<Width, true>{lu, values, {x}});
    else
        solve(Sweeps<Width>{lu, values, {x}});
}

// For `count` of the vectors in x, whose rows lie `stride` apart.
template <int Width, bool Transposed>
[[gnu::flatten]] void solve_with(const FactorView& factors, double* x, Eigen::Index stride,
                                 Eigen::Index count, Vector& work) {
    const Elimination& order = *factors.order;
    const Eigen::Index size = order.size();
    const int* from = (Transposed ? order.columns : order.rows).data();
    const int* to = (Transposed ? order.rows : order.columns).data();
    if (work.size() < size * Width)
        work.resize(size * Width);
    const Lanes<Width> sorted{work.data()};
    const auto row_of_x = [&](int row) { return Lanes<Width>{x + row * stride}[0]; };
    for (Eigen::Index i = 0; i < size; ++i)
        if (Width <= 2 || count == Width)
            sorted[i] = row_of_x(from[i]);
        else
            for (Eigen::Index k = 0; k < Width; ++k)
                sorted[i][k] = k < count ? x[from[i] * stride + k] : 0;

    const Sweeps<Width> outer{order.outer, factors.head, sorted};
    const Sweeps<Width> inner{order.inner, factors.tail, {sorted[order.head].data()}};
    if constexpr (Transposed) {
        outer.forward_transposed(order.head);
        inner.forward_transposed(order.inner.size());
        inner.backward_transposed();
        outer.backward_transposed();
    } else {
        if (order.head > 0)
            outer.forward();
        solve_inner<Width>(order.inner, factors.tail, inner.x.values);
        outer.backward(order.head);
    }

    for (Eigen::Index i = 0; i < size; ++i)
        if (Width <= 2 || count == Width)
            row_of_x(to[i]) = sorted[i];
        else
            std::copy_n(sorted[i].data(), count, x + to[i] * stride);
}

template <bool Transposed>
void solve_all(const FactorView& factors, double* x, Eigen::Index width, Vector& work) {
    in_lanes(width, [&](auto lanes, Eigen::Index first, Eigen::Index count) {
        solve_with<lanes(), Transposed>(factors, x + first, width, count, work);
    });
}

}  // namespace

void FactorView::solve(double* x, Eigen::Index width, Vector& work) const {
    solve_all<false>(*this, x, width, work);
}

void FactorView::solve_transposed(double* x, Eigen::Index width, Vector& work) const {
    solve_all<true>(*this, x, width, work);
}

int Factors::head_sign() const {
    return head ? sign_of_pivots(order->outer, head->data(), order->head) : 1;
}

void Factors::find_tail_sign() {
    tail_sign =
        (order->is_odd ? -1 : 1) * sign_of_pivots(order->inner, tail.data(), order->inner.size());
}

[[gnu::flatten]] void Factors::forward_head(double* work) const {
    if (head)
        Sweeps<1>{order->outer, head->data(), {work}}.forward();
}

void Factors::solve_tail(double* tail_of_work) const {
    solve_inner<1>(order->inner, tail.data(), tail_of_work);
}

[[gnu::flatten]] void Factors::backward_head(double* work) const {
    if (head)
        Sweeps<1>{order->outer, head->data(), {work}}.backward(order->head);
}

}  // namespace ngpss
