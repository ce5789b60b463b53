#include "linearize/sparse/sparse.hpp"

#include <algorithm>
#include <array>
#include <new>

#include <camd.h>
#include <klu.h>

namespace ngpss {
namespace {

// KLU changes none of its inputs, but does not declare them const.
template <typename T>
T* for_klu(const T* data) {
    return const_cast<T*>(data);
}

klu_numeric* numeric(void* pointer) {
    return static_cast<klu_numeric*>(pointer);
}

}  // namespace

Vector multiply(const Pattern& pattern, const Vector& values, const Vector& x) {
    Vector result = Vector::Zero(x.size());
    for (int j = 0; j < pattern.size(); ++j)
        for (int p = pattern.column_starts[j]; p < pattern.column_starts[j + 1]; ++p)
            result[pattern.rows[p]] += values[p] * x[j];
    return result;
}

std::vector<int> occupied_columns(const Pattern& pattern, const Vector& values) {
    std::vector<int> columns;
    for (std::size_t j = 0; j + 1 < pattern.column_starts.size(); ++j)
        if (std::any_of(values.data() + pattern.column_starts[j],
                        values.data() + pattern.column_starts[j + 1],
                        [](double value) { return value != 0; }))
            columns.push_back(static_cast<int>(j));
    return columns;
}

struct Ordering::Klu {
    klu_common common{};
    klu_symbolic* symbolic = nullptr;
};

Ordering::Ordering(Pattern pattern, const std::vector<int>& last)
    : pattern_(std::move(pattern)), klu_(std::make_unique<Klu>()) {
    klu_defaults(&klu_->common);
    klu_->common.tol = 0.01;
    int* starts = pattern_.column_starts.data();
    int* rows = pattern_.rows.data();
    if (last.empty()) {
        klu_->symbolic = klu_analyze(size(), starts, rows, &klu_->common);
        fill_ = klu_->symbolic != nullptr ? klu_->symbolic->lnz : 0;
    } else {
        std::vector<int> groups(size());
        for (const int unknown : last)
            groups[unknown] = 1;
        std::vector<int> order(size());
        std::array<double, CAMD_INFO> info{};
        // Its caller scales the rows, so as to keep those of `last` from being chosen early.
        klu_->common.btf = klu_->common.scale = 0;
        if (camd_order(size(), starts, rows, order.data(), nullptr, info.data(), groups.data()) >=
            0)
            klu_->symbolic =
                klu_analyze_given(size(), starts, rows, order.data(), order.data(), &klu_->common);
        fill_ = info[CAMD_LNZ] + size();
    }
    if (klu_->symbolic == nullptr)
        throw std::runtime_error("KLU could not order the circuit's matrix");
}

Ordering::~Ordering() {
    klu_free_symbolic(&klu_->symbolic, &klu_->common);
}

SparseLu::~SparseLu() {
    release();
}

void SparseLu::release() {
    if (klu_numeric* factors = numeric(numeric_))
        klu_free_numeric(&factors, &ordering_->klu_->common);
    numeric_ = nullptr;
}

bool SparseLu::factor(const std::shared_ptr<Ordering>& ordering, const Vector& values) {
    release();
    ordering_ = ordering;
    auto& [common, symbolic] = *ordering_->klu_;
    Pattern& pattern = ordering_->pattern_;
    numeric_ = klu_factor(pattern.column_starts.data(), pattern.rows.data(), for_klu(values.data()),
                          symbolic, &common);
    if (common.status == KLU_OUT_OF_MEMORY)
        throw std::bad_alloc();
    const bool is_placed = numeric_ == nullptr && common.singular_col < ordering_->size();
    singular_column_ = is_placed ? common.singular_col : -1;
    return numeric_ != nullptr;
}

void SparseLu::solve(Vector& right_side) const {
    auto& [common, symbolic] = *ordering_->klu_;
    klu_solve(symbolic, numeric(numeric_), ordering_->size(), 1, right_side.data(), &common);
}

std::vector<int> SparseLu::pivot_rows() const {
    return {numeric(numeric_)->Pnum, numeric(numeric_)->Pnum + ordering_->size()};
}

std::vector<int> SparseLu::pivot_columns() const {
    const int* columns = ordering_->klu_->symbolic->Q;
    return {columns, columns + ordering_->size()};
}

}  // namespace ngpss
