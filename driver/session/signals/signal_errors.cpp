#include "driver/session/signals/signal_errors.hpp"

#include <algorithm>
#include <cmath>

namespace ngpss {
namespace {

// Of the harmonics' quadrature, as a share of the scale. Two meshes can agree better than this.
constexpr double round_off = 1e-11;

double distortion_error(const Signal& signal) {
    const std::vector<double>& errors = signal.harmonic_errors;
    const double min_fundamental = std::abs(signal.harmonics.front()) - errors.front();
    if (!(min_fundamental > 0))
        return HUGE_VAL;
    double greatest_power = 0;
    for (std::size_t k = 1; k < errors.size(); ++k)
        greatest_power += std::pow(std::abs(signal.harmonics[k]) + errors[k], 2);
    double min_power = 0;
    for (std::size_t k = 1; k < errors.size(); ++k)
        min_power += std::pow(std::max(0.0, std::abs(signal.harmonics[k]) - errors[k]), 2);
    const double distortion = signal.distortion();
    return std::max(std::sqrt(greatest_power) / min_fundamental - distortion,
                    distortion - std::sqrt(min_power) / (min_fundamental + 2 * errors.front()));
}

}  // namespace

void add_errors(Signal& signal, const Signal& coarse, const ErrorFloor& floor) {
    const double firm = std::max(floor.mean_and_fundamental, round_off);
    const double rest = std::max(floor.rest, round_off);
    signal.mean_error = std::max(std::abs(signal.mean - coarse.mean), firm * floor.scale);
    signal.rms_error = std::max(std::abs(signal.rms - coarse.rms), firm * floor.scale);
    signal.min_error = std::max(std::abs(signal.min - coarse.min), rest * floor.scale);
    signal.max_error = std::max(std::abs(signal.max - coarse.max), rest * floor.scale);
    signal.harmonic_errors.resize(signal.harmonics.size());
    for (std::size_t k = 0; k < signal.harmonics.size(); ++k) {
        // A waveform's error also allows it a shift of as many radians, which harmonics multiply.
        const double shift = firm * static_cast<double>(k + 1) * std::abs(signal.harmonics[k]);
        signal.harmonic_errors[k] = std::max(std::abs(signal.harmonics[k] - coarse.harmonics[k]),
                                             (k == 0 ? firm : rest) * floor.scale + shift);
    }
    signal.distortion_error = distortion_error(signal);
}

}  // namespace ngpss
