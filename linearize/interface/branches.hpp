// A constant matrix as two-terminal branches and a rest, so that its products keep their digits.
//
// Beside a milliohm, the terms of G x are kiloamperes, and their round-off would charge a
// picofarad. A branch's current comes from the difference of its voltages, and leaves one node
// exactly as it enters the other.
#pragma once

#include <utility>
#include <vector>

namespace ngpss {

struct Term {
    int row;
    int column;
    double value = 0;
};

/// By column and then by row, with those in the same place summed.
std::vector<Term> merged(std::vector<Term> terms);

class BranchMatrix {
public:
    BranchMatrix(int size, const std::vector<Term>& terms);

    /// Adds `weight` times the product with x to `sum`.
    void add_product(const double* x, double weight, double* sum) const {
        for (const auto& [from, to, value] : branches_) {
            const double flow = weight * value * (x[from] - x[to]);
            sum[from] += flow;
            sum[to] -= flow;
        }
        for (const auto& [row, column, value] : rest_)
            sum[row] += weight * value * x[column];
    }

    /// The sets of rows that branches join to each other and to nothing else. Each sums to zero.
    [[nodiscard]] std::vector<std::vector<int>> islands() const;

private:
    int size_;
    std::vector<Term> branches_;
    std::vector<Term> rest_;
};

}  // namespace ngpss
