#pragma once

#include <complex>
#include <optional>
#include <string>
#include <vector>

namespace ngpss {

struct FloquetReport {
    std::vector<std::complex<double>> multipliers;  ///< The leading ones, largest first.
    std::vector<std::complex<double>> exponents_per_s;
    bool stable = false;
    std::optional<std::complex<double>> phase_multiplier;
    std::complex<double> slowest_multiplier;
    std::optional<double> settling_time_s;
    std::vector<std::string> slowest_signals;
    /// Each a radius around its multiplier. Empty for an unstable orbit, which has none of these.
    std::vector<double> multiplier_errors = {};
    std::vector<double> exponent_errors_per_s = {};  ///< Infinite where the multiplier may be 0.
    double slowest_multiplier_error = 0;
    double settling_time_error_s = 0;  ///< Infinite if the slowest mode may not decay.
};

}  // namespace ngpss
