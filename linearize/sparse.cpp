#include "linearize/sparse.hpp"

#include <algorithm>
#include <new>

#include <klu.h>

namespace ngpss {
namespace {

// Old pivots are dropped once they let the factors grow this much more than they did when chosen.
constexpr double tolerated_growth = 1e3;

// KLU changes none of its inputs, but does not declare them const.
template <typename T>
T* for_klu(const T* data) {
    return const_cast<T*>(data);
}

klu_numeric* numeric(void* pointer) {
    return static_cast<klu_numeric*>(pointer);
}

}  // namespace

void multiply(const Pattern& pattern, const Vector& values, const double* x, double* result,
              Eigen::Index columns) {
    const std::size_t size = pattern.column_starts.size() - 1;
    for (Eigen::Index k = 0; k < columns; ++k, x += size, result += size) {
        std::fill_n(result, size, 0.0);
        for (std::size_t j = 0; j < size; ++j)
            for (int p = pattern.column_starts[j]; p < pattern.column_starts[j + 1]; ++p)
                result[pattern.rows[p]] += values[p] * x[j];
    }
}

void multiply_transposed(const Pattern& pattern, const Vector& values, const double* x,
                         double* result, Eigen::Index columns) {
    const std::size_t size = pattern.column_starts.size() - 1;
    for (Eigen::Index k = 0; k < columns; ++k, x += size, result += size)
        for (std::size_t j = 0; j < size; ++j) {
            double sum = 0;
            for (int p = pattern.column_starts[j]; p < pattern.column_starts[j + 1]; ++p)
                sum += values[p] * x[pattern.rows[p]];
            result[j] = sum;
        }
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

Ordering::Ordering(Pattern pattern) : pattern_(std::move(pattern)), klu_(std::make_unique<Klu>()) {
    klu_defaults(&klu_->common);
    klu_->common.tol = 0.01;
    klu_->symbolic =
        klu_analyze(size(), pattern_.column_starts.data(), pattern_.rows.data(), &klu_->common);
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

double SparseLu::reciprocal_growth(const Vector& values) {
    auto& [common, symbolic] = *ordering_->klu_;
    Pattern& pattern = ordering_->pattern_;
    klu_rgrowth(pattern.column_starts.data(), pattern.rows.data(), for_klu(values.data()), symbolic,
                numeric(numeric_), &common);
    return common.rgrowth;
}

bool SparseLu::refactor(const Vector& values) {
    auto& [common, symbolic] = *ordering_->klu_;
    Pattern& pattern = ordering_->pattern_;
    if (klu_refactor(pattern.column_starts.data(), pattern.rows.data(), for_klu(values.data()),
                     symbolic, numeric(numeric_), &common) == 0)
        return false;
    // klu_refactor does not look at the pivots of blocks of size one.
    const auto* pivots = static_cast<const double*>(numeric(numeric_)->Udiag);
    const double* end = pivots + ordering_->size();
    return std::find(pivots, end, 0.0) == end &&
           reciprocal_growth(values) * tolerated_growth >= first_growth_;
}

bool SparseLu::factor(const std::shared_ptr<Ordering>& ordering, const Vector& values) {
    if (numeric_ != nullptr && ordering == ordering_ && refactor(values))
        return true;
    release();
    ordering_ = ordering;
    auto& [common, symbolic] = *ordering_->klu_;
    Pattern& pattern = ordering_->pattern_;
    numeric_ = klu_factor(pattern.column_starts.data(), pattern.rows.data(), for_klu(values.data()),
                          symbolic, &common);
    if (common.status == KLU_OUT_OF_MEMORY)
        throw std::bad_alloc();
    if (numeric_ == nullptr) {
        singular_column_ = common.singular_col < ordering_->size() ? common.singular_col : -1;
        return false;
    }
    first_growth_ = reciprocal_growth(values);
    return true;
}

void SparseLu::solve(double* right_sides, Eigen::Index columns) const {
    auto& [common, symbolic] = *ordering_->klu_;
    klu_solve(symbolic, numeric(numeric_), ordering_->size(), static_cast<int>(columns),
              right_sides, &common);
}

void SparseLu::solve_transposed(double* right_sides, Eigen::Index columns) const {
    auto& [common, symbolic] = *ordering_->klu_;
    klu_tsolve(symbolic, numeric(numeric_), ordering_->size(), static_cast<int>(columns),
               right_sides, &common);
}

}  // namespace ngpss
