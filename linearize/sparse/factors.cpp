#include "linearize/sparse/factors.hpp"

#include "linearize/sparse/lanes.hpp"

namespace ngpss {
namespace {

int sign_of_pivots(const FactorPattern& lu, const double* values, int count) {
    bool is_negative = false;
    for (int i = 0; i < count; ++i)
        is_negative ^= values[lu.diagonals[i]] < 0;
    return is_negative ? -1 : 1;
}

// Triangular solves.
template <int Width>
struct Sweeps {
    using Row = typename Lanes<Width>::Row;

    const FactorPattern& lu;
    const double* values;
    Lanes<Width> x;

    [[nodiscard]] Row gathered(Eigen::Index i, Eigen::Index from, Eigen::Index to) const {
        const int* columns = lu.columns.data();
        Row sum = x[i];
        // Each addition to one sum would wait for the last.
        const auto term = [&](Eigen::Index p) -> Row { return values[p] * x[columns[p]]; };
        if constexpr (Width <= 2)
            for (; from + 4 <= to; from += 4)
                sum -= (term(from) + term(from + 1)) + (term(from + 2) + term(from + 3));
        for (; from < to; ++from)
            sum -= term(from);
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
    const Sweeps<Width> sweeps{lu, values, {x}};
    sweeps.forward();
    sweeps.backward(lu.size());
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

    const Sweeps<Width> outer{order.outer, factors.linear_block, sorted};
    const Sweeps<Width> inner{order.inner, factors.schur_block, {sorted[order.linear_size].data()}};
    if constexpr (Transposed) {
        outer.forward_transposed(order.linear_size);
        inner.forward_transposed(order.inner.size());
        inner.backward_transposed();
        outer.backward_transposed();
    } else {
        if (order.linear_size > 0)
            outer.forward();
        solve_inner<Width>(order.inner, factors.schur_block, inner.x.values);
        outer.backward(order.linear_size);
    }

    for (Eigen::Index i = 0; i < size; ++i)
        if (Width <= 2 || count == Width)
            row_of_x(to[i]) = sorted[i];
        else
            std::copy_n(sorted[i].data(), count, x + to[i] * stride);
}

template <bool Transposed>
void solve_all(const FactorView& factors, double* x, Eigen::Index width, Vector& work) {
    const auto row = [&](int index) { return Eigen::Map<Vector>(x + index * width, width); };
    if constexpr (!Transposed)
        for (const Elimination::Sum& sum : factors.order->sums)
            row(sum.head) += row(sum.row);
    in_lanes(width, [&](auto lanes, Eigen::Index first, Eigen::Index count) {
        solve_with<lanes(), Transposed>(factors, x + first, width, count, work);
    });
    if constexpr (Transposed)
        for (const Elimination::Sum& sum : factors.order->sums)
            row(sum.row) += row(sum.head);
}

}  // namespace

void FactorView::solve(double* x, Eigen::Index width, Vector& work) const {
    solve_all<false>(*this, x, width, work);
}

void FactorView::solve_transposed(double* x, Eigen::Index width, Vector& work) const {
    solve_all<true>(*this, x, width, work);
}

int Factors::linear_sign() const {
    return linear_block ? sign_of_pivots(order->outer, linear_block->data(), order->linear_size)
                        : 1;
}

void Factors::find_schur_sign() {
    schur_sign = (order->is_odd ? -1 : 1) *
                 sign_of_pivots(order->inner, schur_block.data(), order->inner.size());
}

[[gnu::flatten]] void Factors::forward_linear(double* work) const {
    if (linear_block)
        Sweeps<1>{order->outer, linear_block->data(), {work}}.forward();
}

void Factors::solve_schur(double* schur_work) const {
    solve_inner<1>(order->inner, schur_block.data(), schur_work);
}

[[gnu::flatten]] void Factors::backward_linear(double* work) const {
    if (linear_block)
        Sweeps<1>{order->outer, linear_block->data(), {work}}.backward(order->linear_size);
}

}  // namespace ngpss
