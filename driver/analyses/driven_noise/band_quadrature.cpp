#include "driver/analyses/driven_noise/band_quadrature.hpp"

#include <algorithm>
#include <array>

namespace ngpss {
namespace {

// Gauss's rule of four points errs by 4e-5 on an interval that is twice as long as it is far from
// a pole.
constexpr std::array<std::pair<double, double>, 2> gauss{
    {{0.3399810435848563, 0.6521451548625461}, {0.8611363115940526, 0.3478548451374538}}};
constexpr double length_in_distances = 2;
constexpr double longest = 0.25;
// A slower mode is a conserved charge, which no noise reaches.
constexpr double narrowest = 1e-12;

bool is_short_enough(double from, double to, const std::vector<Complex>& poles) {
    double distance = HUGE_VAL;
    for (const Complex pole : poles) {
        const double along = std::abs(std::remainder((from + to) / 2 - pole.real(), 1));
        distance =
            std::min(distance, std::hypot(std::max(0.0, along - (to - from) / 2), pole.imag()));
    }
    return to - from <= std::min(longest, length_in_distances * distance);
}

}  // namespace

Quadrature band_quadrature(double from, double to, double nearest,
                           const ComplexVector& multipliers) {
    std::vector<Complex> poles{{0, nearest / 2}};
    for (const Complex multiplier : multipliers)
        if (multiplier != 0.0)
            poles.emplace_back(
                std::arg(multiplier) / two_pi,
                std::max(narrowest, std::abs(std::log(std::abs(multiplier))) / two_pi));
    std::vector<double> ahead{to};  // The nearest last.
    for (int harmonic = 0; harmonic <= std::ceil(to); ++harmonic)
        for (const double corner : {harmonic - nearest, harmonic + nearest})
            if (corner > from && corner < to)
                ahead.push_back(corner);
    std::ranges::sort(ahead, std::greater{});
    std::vector<double> ends{from};
    while (!ahead.empty()) {
        if (is_short_enough(ends.back(), ahead.back(), poles)) {
            ends.push_back(ahead.back());
            ahead.pop_back();
        } else {
            ahead.push_back((ends.back() + ahead.back()) / 2);
        }
    }

    Quadrature rule;
    for (std::size_t k = 1; k < ends.size(); ++k) {
        const double half = (ends[k] - ends[k - 1]) / 2;
        for (const auto& [place, weight] : gauss)
            for (const double side : {-1, 1}) {
                rule.turns.push_back(ends[k] - half + side * place * half);
                rule.weights.push_back(weight * half);
            }
    }
    return rule;
}

}  // namespace ngpss
