#include "driver/analyses/driven_noise/folded_sums.hpp"

#include "driver/algebra/dense.hpp"

namespace ngpss {
namespace {

// Between the Lorentzians' corners, in nepers. Their sum then ripples by 7e-5.
constexpr double spacing = 0.9;
// The slowest corner lies this far below the nearest frequency. The fastest sees the shortest step,
// or lies this many turns up.
constexpr double slowest_share = 0.01;
constexpr double max_corner_turns = 1e7;
constexpr double usual_filters = 45;
constexpr double round_off = 1e-12;
// Below this, a cell's integrals are taken from their series.
constexpr double small_decay = 1e-4;

Vector filter_rates(const IntegratedPeriod& period, double nearest_turns) {
    double shortest = 1;
    for (const StepFrame& step : period.steps)
        shortest = std::min(shortest, step.length_s / period.period_s);
    const double slowest = slowest_share * nearest_turns;
    const double fastest = std::min(max_corner_turns, 10 / shortest);
    const auto count = static_cast<Eigen::Index>(std::log(fastest / slowest) / spacing) + 2;
    return Vector::NullaryExpr(count, [&](Eigen::Index k) {
        return two_pi * slowest * std::exp(spacing * static_cast<double>(k));
    });
}

// 1 / (1 - exp(-a)), less the 1 / a that comes from 0 Hz.
double carry_without_zero(double rate) {
    return rate < small_decay ? 0.5 + rate / 12 : -1 / std::expm1(-rate) - 1 / rate;
}

}  // namespace

double distance_from_harmonic(double turns) {
    const double distance = std::abs(turns - std::round(turns));
    return distance > round_off * std::round(turns) ? distance : 0;
}

FoldedSums::FoldedSums(std::span<const NoiseSource> sources, const IntegratedPeriod& period,
                       Eigen::Index columns, double nearest_turns)
    : rates_(filter_rates(period, nearest_turns)), forms_(columns, std::ssize(sources)) {
    for (std::size_t k = 0; k < sources.size(); ++k)
        if (sources[k].exponent != 0)
            flickers_.emplace(k, flicker_of(sources[k].exponent, period.period_s, columns));
}

double FoldedSums::bytes_of(const NoiseSource& source, Eigen::Index columns) {
    const auto width = static_cast<double>(columns);
    return sizeof(double) * width * (width / 2 + (source.exponent != 0 ? 2 * usual_filters : 1));
}

// 1 / f^e is (2 / pi) sin(pi e / 2) times the integral of p^(2 - e) / (f^2 + p^2) over ln p, and
// 1 / (f^2 + p^2) has the kernel (pi / p) exp(-2 pi p |u|). Corners beyond the ends are summed as
// geometric series.
FoldedSums::Flicker FoldedSums::flicker_of(double exponent, double period_s,
                                           Eigen::Index columns) const {
    const double e = std::min(exponent, max_flicker_exponent - 1e-9);
    const double factor = 2 * spacing * std::sin(std::numbers::pi * e / 2) * std::pow(period_s, e);
    const Eigen::ArrayXd corners = rates_ / two_pi;
    Vector weights = factor * corners.pow(1 - e);
    weights[0] /= -std::expm1(-(2 - e) * spacing);
    const double white = factor / std::numbers::pi * std::pow(corners[corners.size() - 1], -e) /
                         std::expm1(e * spacing);
    const Block zero = Block::Zero(rates_.size(), columns);
    return {weights, white, zero, zero, RowVector::Zero(columns)};
}

const FoldedSums::Cell& FoldedSums::cell(double width, double done) {
    if (width == cell_.width && done == cell_.done)
        return cell_;
    const Eigen::ArrayXd x = rates_ * width;
    const Eigen::ArrayXd mean = -(-x).expm1() / x;
    const Eigen::ArrayXd second =
        (x < small_decay).select(0.5 - x / 6 + x * x / 24, (1 - mean) / x);
    const Eigen::ArrayXd from_here = -x * width * second;
    return cell_ = {width,
                    done,
                    (-x).expm1(),
                    width * mean,
                    width * width * second,
                    from_here,
                    from_here + width * mean * (-done * rates_.array()).expm1()};
}

// r is taken as constant over each point's width.
void FoldedSums::add(std::size_t source, double width, const RowVector& r) {
    const auto found = flickers_.find(source);
    if (found == flickers_.end())
        return forms_.add_square(static_cast<Eigen::Index>(source), r, width);
    Flicker& it = found->second;
    const Cell& over = cell(width, std::exchange(it.done, it.done + width));
    if (r.isZero(0) && it.area.isZero(0))
        return;
    filtered_ = (it.weights.dot(over.second) + it.white * width / 2) * r +
                it.weights.dot(over.first) * it.area;
    for (Eigen::Index k = 0; k < rates_.size(); ++k) {
        filtered_ += it.weights[k] * over.first[k] * it.from_here.row(k);
        it.from_here.row(k) +=
            over.loss[k] * (it.from_here.row(k) + it.area) + over.from_here[k] * r;
        it.from_end.row(k) += over.from_end[k] * r;
    }
    it.area += width * r;
    forms_.add_products(static_cast<Eigen::Index>(source), r, filtered_);
}

RowVector FoldedSums::across_periods(const Flicker& flicker, const ComplexMatrix& mixes,
                                     const ComplexMatrix& carries,
                                     std::span<const double> turns) const {
    const ComplexMatrix ends = product(Matrix(flicker.from_end), mixes);
    const ComplexMatrix starts = product(Matrix(flicker.from_here), mixes);
    const ComplexMatrix areas = product(Matrix(flicker.area), mixes);
    RowVector sums = RowVector::Zero(mixes.cols());
    for (Eigen::Index k = 0; k < sums.size(); ++k) {
        const Complex area = areas(0, k);
        const bool is_on_harmonic = distance_from_harmonic(turns[k]) == 0;
        for (Eigen::Index p = 0; p < rates_.size(); ++p) {
            const Complex rest =
                ends(p, k) * std::conj(area + starts(p, k)) + area * std::conj(starts(p, k));
            const double of_area =
                is_on_harmonic ? carry_without_zero(rates_[p]) : carries(p, k).real();
            sums[k] += 2 * flicker.weights[p] *
                       (of_area * std::norm(area) + (rest * carries(p, k)).real());
        }
        sums[k] -= is_on_harmonic ? flicker.white * std::norm(area) : 0;
    }
    return sums;
}

Matrix FoldedSums::densities(const ComplexMatrix& mixes, std::span<const double> turns) const {
    // The sum over n > 0 of exp(j 2 pi f n - a (n - 1)), written so that nothing cancels.
    const ComplexMatrix carries = ComplexMatrix::NullaryExpr(
        rates_.size(), mixes.cols(), [&](Eigen::Index p, Eigen::Index k) {
            const double angle = distance_from_harmonic(turns[k]) == 0
                                     ? 0
                                     : two_pi * (turns[k] - std::round(turns[k]));
            const Complex gap(2 * std::pow(std::sin(angle / 2), 2), -std::sin(angle));
            return std::polar(1.0, angle) / (std::exp(-rates_[p]) * gap - std::expm1(-rates_[p]));
        });
    Matrix densities = forms_.at(mixes);
    for (const auto& [source, flicker] : flickers_)
        densities.row(static_cast<Eigen::Index>(source)) +=
            across_periods(flicker, mixes, carries, turns);
    return densities.cwiseMax(0);
}

}  // namespace ngpss
