// Sines over one period, as mixes of a few real functions.
//
// Here and in the analyses that use this, time is u = t / T, and a frequency is in turns, f T.
// Within one period, all sines of a band at most one turn wide are its centre's sine times a short
// Taylor series in x = 2 u - 1. So a band costs a few columns however many frequencies it has.
#pragma once

#include <vector>

#include "linearize/sparse/vector.hpp"

namespace ngpss {

/// How many powers of x leave at most `error` of a sine of up to `reach` turns.
Eigen::Index taylor_terms(double reach, double error);
/// The first coefficients of exp(j angle x) in powers of x.
ComplexVector taylor_series(double angle, Eigen::Index terms);

/// exp(j 2 pi turns), exact however many whole turns there are.
inline Complex turned(double turns) {
    return std::polar(1.0, two_pi * (turns - std::round(turns)));
}

class Tones {
public:
    /// For these frequencies, which are not negative. A mix may be off by `error`.
    Tones(std::vector<double> turns, double error);

    [[nodiscard]] Eigen::Index count() const { return std::ssize(columns_); }
    /// The largest coefficient that each function has in a mix.
    [[nodiscard]] Vector weights() const;
    /// The functions from `first` on.
    void values(double u, Eigen::Index first, std::span<double> values) const;
    /// All of them and their derivatives by u, at the head of each vector.
    void values(double u, RowVector& values, RowVector& rates) const;
    /// The coefficients of exp(j 2 pi turns u), for one of the constructor's frequencies.
    [[nodiscard]] ComplexVector mix(double turns) const;

private:
    struct Band {
        double centre;  // At 0, the sine's columns are left out.
        double top;
        Eigen::Index first_column;
        Eigen::Index terms;
    };
    struct Column {
        double centre;
        int power;
        bool is_sine;
        double weight;
    };

    void add_band(double centre, double top, Eigen::Index terms);

    std::vector<Band> bands_;
    std::vector<Column> columns_;
};

}  // namespace ngpss
