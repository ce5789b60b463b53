#include "driver/analyses/response/fourier_sums.hpp"

#include <algorithm>

#include "driver/analyses/response/tones.hpp"

namespace ngpss {
namespace {

// Over half a panel. These terms leave 5e-13 of it.
constexpr double max_angle = 3;
constexpr Eigen::Index terms = 24;

}  // namespace

FourierSums::FourierSums(double highest_turns, Eigen::Index columns)
    : panels_(std::floor(std::numbers::pi * highest_turns / max_angle) + 1),
      moments_(Block::Zero(terms * static_cast<Eigen::Index>(panels_), columns)) {}

Eigen::Index FourierSums::widen(Eigen::Index columns) {
    moments_.conservativeResize(Eigen::NoChange, moments_.cols() + columns);
    moments_.rightCols(columns).setZero();
    return moments_.cols() - columns;
}

std::pair<Eigen::Index, double> FourierSums::locate(double u) const {
    const double panel = std::clamp(std::floor(u * panels_), 0.0, panels_ - 1);
    return {terms * static_cast<Eigen::Index>(panel), 2 * (u * panels_ - panel) - 1};
}

void FourierSums::add(double u, Eigen::Index first, std::span<const double> weights) {
    const Eigen::Map<const RowVector> values(weights.data(), std::ssize(weights));
    const auto [row, x] = locate(u);
    double power = 1;
    for (Eigen::Index k = 0; k < terms; ++k, power *= x)
        moments_.row(row + k).segment(first, values.size()) += power * values;
}

void FourierSums::add_rates(double u, Eigen::Index first, std::span<const double> weights) {
    const Eigen::Map<const RowVector> values(weights.data(), std::ssize(weights));
    if (values.isZero(0))
        return;
    const auto [row, x] = locate(u);
    double power = 2 * panels_;
    for (Eigen::Index k = 1; k < terms; ++k, power *= x)
        moments_.row(row + k).segment(first, values.size()) +=
            static_cast<double>(k) * power * values;
}

ComplexVector FourierSums::at(const ComplexVector& mix, const Vector& turns) const {
    ComplexVector mixed(moments_.rows());
    mixed.real() = moments_.lazyProduct(Vector(mix.real()));
    mixed.imag() = moments_.lazyProduct(Vector(mix.imag()));
    ComplexVector sums = ComplexVector::Zero(turns.size());
    for (Eigen::Index k = 0; k < turns.size(); ++k) {
        const ComplexVector series = taylor_series(std::numbers::pi * turns[k] / panels_, terms);
        for (Eigen::Index panel = 0; panel * terms < mixed.size(); ++panel)
            sums[k] += turned(turns[k] * (static_cast<double>(panel) + 0.5) / panels_) *
                       series.cwiseProduct(mixed.segment(panel * terms, terms)).sum();
    }
    return sums;
}

}  // namespace ngpss
