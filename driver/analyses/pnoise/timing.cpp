#include "driver/analyses/pnoise/timing.hpp"

namespace ngpss {
namespace {

constexpr double pi = std::numbers::pi;

// The frequency at which a falling function passes 1.
template <typename Function>
double crossing_hz(const Function& function) {
    double low = -40;
    double high = 20;
    for (int halving = 0; halving < 56; ++halving) {
        const double middle = (low + high) / 2;
        (function(std::pow(10.0, middle)) > 1 ? low : high) = middle;
    }
    return std::pow(10.0, high);
}

}  // namespace

Timing::Timing(const std::vector<Diffusion>& sources, double carrier_hz) : carrier_hz_(carrier_hz) {
    for (const Diffusion& source : sources) {
        white_s_ += source.white;
        flat_s_ += source.white + source.folded;
        if (source.slow > 0)
            flicker_[source.exponent] += source.slow;
    }
    half_width_hz_ = crossing_hz([&](double f) { return pi * f * skirt(f); });
}

double Timing::density_s(double frequency_hz) const {
    double density = flat_s_;
    for (const auto& [exponent, size] : flicker_)
        density += size * std::pow(frequency_hz, -exponent);
    return density;
}

std::optional<double> Timing::corner_hz() const {
    if (flicker_.empty() || flat_s_ == 0)
        return std::nullopt;
    return crossing_hz([&](double f) { return density_s(f) / (2 * flat_s_); });
}

double Timing::skirt(double offset_hz) const {
    return std::pow(carrier_hz_ / offset_hz, 2) * density_s(offset_hz);
}

double Timing::line(double offset_hz) const {
    return skirt(std::hypot(offset_hz, half_width_hz_));
}

// The variance is the integral over f > 0 of c(f) / (2 pi^2 f^2) times (2 sin(pi f span))^2, or ^4
// for the difference.
double Timing::jitter_s(double span_s, bool of_difference, double lowest_hz) const {
    double variance = (of_difference ? 2 : 1) * flat_s_ * span_s;
    constexpr double step = 0.02;  // In log f.
    const int count =
        static_cast<int>(std::log(std::max(100 / (span_s * lowest_hz), 100.0)) / step);
    for (int k = 0; k < count && !flicker_.empty(); ++k) {
        const double f = lowest_hz * std::exp((k + 0.5) * step);
        const double gain = f * span_s > 10
                                ? (of_difference ? 6 : 2)
                                : std::pow(2 * std::sin(pi * f * span_s), of_difference ? 4 : 2);
        variance += (density_s(f) - flat_s_) * gain / (2 * pi * pi * f) * step;
    }
    return std::sqrt(variance);
}

}  // namespace ngpss
