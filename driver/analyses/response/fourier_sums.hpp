// Sums of weights times exp(j 2 pi turns u) over a period, for frequencies that are named later.
//
// The period is cut into panels over which the fastest sine is a short Taylor series, and the
// weights' moments in each panel are all that is kept.
#pragma once

#include "linearize/sparse/vector.hpp"

namespace ngpss {

class FourierSums {
public:
    explicit FourierSums(double highest_turns, Eigen::Index columns = 0);

    /// Appends columns, and returns the place of the first.
    Eigen::Index widen(Eigen::Index columns);
    /// Adds weights of the sine at u, to the columns from `first` on.
    void add(double u, Eigen::Index first, std::span<const double> weights);
    /// The same for weights of its derivative by u.
    void add_rates(double u, Eigen::Index first, std::span<const double> weights);

    /// The sums of one mix of the columns, at each of these frequencies.
    [[nodiscard]] ComplexVector at(const ComplexVector& mix, const Vector& turns) const;

private:
    // The first row of u's panel, and u's place from -1 to 1 within that.
    [[nodiscard]] std::pair<Eigen::Index, double> locate(double u) const;

    double panels_;
    Block moments_;
};

}  // namespace ngpss
