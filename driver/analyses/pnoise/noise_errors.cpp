#include "driver/analyses/pnoise/noise_errors.hpp"

#include <algorithm>
#include <cmath>

namespace ngpss {
namespace {

double error_of(double fine, double coarse, double min_share) {
    return std::max(std::abs(fine - coarse), min_share * fine);
}

template <typename Value>
std::vector<double> errors_of(const std::vector<Value>& fine, const std::vector<Value>& coarse,
                              double min_error) {
    std::vector<double> errors(fine.size());
    for (std::size_t k = 0; k < fine.size(); ++k)
        errors[k] = std::max(std::abs(fine[k] - coarse[k]), min_error);
    return errors;
}

void add_errors(Jitter& fine, const Jitter& coarse, double min_share) {
    fine.period_error_s = error_of(fine.period_s, coarse.period_s, min_share);
    fine.cycle_to_cycle_error_s =
        error_of(fine.cycle_to_cycle_s, coarse.cycle_to_cycle_s, min_share);
    fine.k_cycle_error_s = error_of(fine.k_cycle_s, coarse.k_cycle_s, min_share);
    fine.rms_error_s = error_of(fine.rms_s, coarse.rms_s, min_share);
    fine.rms_error_rad = error_of(fine.rms_rad, coarse.rms_rad, min_share);
}

}  // namespace

void add_errors(PhaseNoise& fine, const PhaseNoise& coarse) {
    const double min_db = fine.estimated_error_db;
    const double of_power = std::pow(10.0, min_db / 10) - 1;
    fine.errors_db = errors_of(fine.dbc_hz, coarse.dbc_hz, min_db);
    fine.ppv_errors_db = errors_of(fine.ppv_dbc_hz, coarse.ppv_dbc_hz, min_db);
    fine.amplitude_errors_db = errors_of(fine.amplitude_dbc_hz, coarse.amplitude_dbc_hz, min_db);
    fine.upper_errors_db = errors_of(fine.upper_dbc_hz, coarse.upper_dbc_hz, min_db);
    fine.lower_errors_db = errors_of(fine.lower_dbc_hz, coarse.lower_dbc_hz, min_db);
    fine.correlation_errors = errors_of(fine.correlation, coarse.correlation, of_power);
    fine.spot_error_db = std::max(std::abs(fine.spot_dbc_hz - coarse.spot_dbc_hz), min_db);
    for (std::size_t k = 0; k < fine.spots.size(); ++k)
        fine.spots[k].error_db =
            std::max(std::abs(fine.spots[k].dbc_hz - coarse.spots[k].dbc_hz), min_db);
    fine.diffusion_error_s = error_of(fine.diffusion_s, coarse.diffusion_s, of_power);
    fine.linewidth_error_hz = error_of(fine.linewidth_hz, coarse.linewidth_hz, of_power);
    // It is the ratio of two powers.
    fine.flicker_corner_error_hz = error_of(fine.flicker_corner_hz.value_or(0),
                                            coarse.flicker_corner_hz.value_or(0), 2 * of_power);
    add_errors(fine.jitter, coarse.jitter, std::sqrt(1 + of_power) - 1);
    for (std::size_t k = 0; k < fine.contributors.size(); ++k) {
        NoiseContributor& own = fine.contributors[k];
        const NoiseContributor& other = coarse.contributors[k];
        own.share_error = error_of(own.share, other.share, of_power);
        own.diffusion_error_s = error_of(own.diffusion_s, other.diffusion_s, of_power);
        own.error_db = std::ranges::max(errors_of(own.dbc_hz, other.dbc_hz, min_db));
    }
}

}  // namespace ngpss
