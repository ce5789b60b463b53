// Matrices on a circuit's pattern: products, and LU factors by KLU.
#pragma once

#include <memory>

#include "linearize/interface/circuit.hpp"
#include "linearize/sparse/vector.hpp"

namespace ngpss {

/// A x
Vector multiply(const Pattern& pattern, const Vector& values, const Vector& x);
/// The unknowns whose column has an entry other than zero.
std::vector<int> occupied_columns(const Pattern& pattern, const Vector& values);

/// A copy of a pattern with its fill-reducing order, shared by all factors on it.
class Ordering {
public:
    /// The unknowns in `last`, if any, are eliminated after all others.
    explicit Ordering(Pattern pattern, const std::vector<int>& last = {});
    ~Ordering();
    Ordering(const Ordering&) = delete;
    Ordering& operator=(const Ordering&) = delete;

    [[nodiscard]] const Pattern& pattern() const { return pattern_; }
    [[nodiscard]] int size() const { return pattern_.size(); }
    /// An estimate of the number of entries in L.
    [[nodiscard]] double fill() const { return fill_; }

private:
    friend class SparseLu;
    struct Klu;

    Pattern pattern_;
    std::unique_ptr<Klu> klu_;
    double fill_ = 0;
};

class SparseLu {
public:
    SparseLu() = default;
    ~SparseLu();
    SparseLu(const SparseLu&) = delete;
    SparseLu& operator=(const SparseLu&) = delete;

    /// False if the matrix is singular.
    [[nodiscard]] bool factor(const std::shared_ptr<Ordering>& ordering, const Vector& values);
    /// After a failed `factor`, an unknown that the equations do not determine, or -1.
    [[nodiscard]] int singular_column() const { return singular_column_; }

    void solve(Vector& right_side) const;

    /// The row and the column of each pivot.
    [[nodiscard]] std::vector<int> pivot_rows() const;
    [[nodiscard]] std::vector<int> pivot_columns() const;

private:
    void release();

    std::shared_ptr<Ordering> ordering_;
    void* numeric_ = nullptr;
    int singular_column_ = -1;
};

}  // namespace ngpss
