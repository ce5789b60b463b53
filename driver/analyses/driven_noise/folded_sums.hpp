// What each noise source gives at an output, from all sidebands at once.
//
// With r(u) a source's modulation times the response to it, and r_h the part of r at the frequency
// f + h f0, the one-sided density is the sum over h of |r_h|^2 / |f + h f0|^exponent. For white
// noise that is the mean of |r|^2.
//
// A power law is a sum of Lorentzians, and each of those weighs r(u) r(s) by exp(-a |u - s|). So
// flicker noise needs only first-order filters of r along the sweep, and leaves out no sideband.
#pragma once

#include "driver/analyses/response/source_responses.hpp"

namespace ngpss {

/// No sum of Lorentzians falls faster.
inline constexpr double max_flicker_exponent = 2;

/// From the nearest harmonic, or 0 if it lies on that to round-off.
double distance_from_harmonic(double turns);

class FoldedSums {
public:
    /// For these sources, and frequencies that lie at least `nearest_turns` from each harmonic, or
    /// on one.
    FoldedSums(std::span<const NoiseSource> sources, const IntegratedPeriod& period,
               Eigen::Index columns, double nearest_turns);

    /// What the sums of one source take, at most.
    static double bytes_of(const NoiseSource& source, Eigen::Index columns);

    /// A source's points come from the last one back, and their widths fill the period.
    void add(std::size_t source, double width, const RowVector& r);

    /// A row for each source, and a column for each mix. On a harmonic, the flicker noise from
    /// 0 Hz would be infinite, and is left out.
    [[nodiscard]] Matrix densities(const ComplexMatrix& mixes, std::span<const double> turns) const;

    /// For each mix, what all sources would give if its columns did not cancel.
    [[nodiscard]] Vector uncancelled(const ComplexMatrix& mixes) const {
        return mixes.cwiseAbs()
            .transpose()
            .lazyProduct(forms_.sum().diagonal().cwiseAbs().cwiseSqrt().eval())
            .cwiseAbs2();
    }

private:
    struct Flicker {
        Vector weights;  // Of each filter's kernel.
        double white;    // For the filters beyond the fastest.
        // By filter: the integrals of r against a decay from the latest point, and from the end.
        // Both are kept less the plain area, from which a slow filter's would hardly differ.
        Block from_here;
        Block from_end;
        RowVector area;
        double done = 0;  // The share of the period that has been added.
    };

    // Of the filters, over one point's width.
    struct Cell {
        double width = -1;
        double done = -1;
        Vector loss;                 // The decay, less 1.
        Vector first, second;        // The decay's single and double integrals.
        Vector from_here, from_end;  // What r adds to those of a `Flicker`.
    };

    [[nodiscard]] Flicker flicker_of(double exponent, double period_s, Eigen::Index columns) const;
    const Cell& cell(double width, double done);
    [[nodiscard]] RowVector across_periods(const Flicker& flicker, const ComplexMatrix& mixes,
                                           const ComplexMatrix& carries,
                                           std::span<const double> turns) const;

    Vector rates_;  // The a of each filter.
    SourceForms forms_;
    std::map<std::size_t, Flicker> flickers_;
    Cell cell_;
    RowVector filtered_;
};

}  // namespace ngpss
