#include "driver/session/drives/lines.hpp"

#include <bit>

#include <unsupported/Eigen/FFT>

#include "linearize/waveform/waveform.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

// Over all lines. Each section adds 16 unknowns.
constexpr std::size_t max_line_sections = 32;
// Where --accuracy is out of reach: ngspice's own lossy lines are slower, and no better than this.
constexpr double worst_lossy_error = 1e-2;
constexpr double small_signal_error = 1e-5;
constexpr double reflection_margin = 3;
// An edge may be much shorter than the mean step.
constexpr unsigned harmonics_per_step = 4;
constexpr unsigned min_harmonics = 128;
constexpr unsigned max_harmonics = 2048;
constexpr double negligible_volts = 1e-12;

// Each harmonic of the wave that enters at either end, in a column, as a share of the larger wave.
Matrix shares_of(const DelayLine& line, const IntegratedPeriod& period) {
    const Eigen::Index count = std::bit_ceil(
        std::clamp(harmonics_per_step * period.step_count(), min_harmonics, max_harmonics));
    const Vector times_s = Vector::LinSpaced(4 * count + 1, 0, period.period_s).head(4 * count);
    Matrix sizes(count, 2);
    for (int end = 0; end < 2; ++end) {
        const auto& [positive, negative, current] = line.ends[end];
        Vector wave = Vector::Zero(times_s.size());
        for (const auto& [unknown, weight] :
             {std::pair{positive, 1.0}, {negative, -1.0}, {current, line.impedance_ohm}})
            if (unknown >= 0) {
                const Waveform waveform(period, unknown);
                wave += weight * times_s.unaryExpr(std::cref(waveform));
            }
        ComplexVector sums(wave.size());
        Eigen::FFT<double>().fwd(sums.data(), wave.data(), wave.size());
        sizes.col(end) = sums.segment(1, count).cwiseAbs() / (2 * count);
    }
    return sizes / (2 * std::max(sizes.colwise().norm().maxCoeff(), negligible_volts));
}

struct LineError {
    double usual;
    double at_corners;  // Where the harmonics' errors are all in phase.
};

LineError error_of(const DelayLine& line, Matrix shares, int sections, double period_s) {
    for (Eigen::Index k = 0; k < shares.rows(); ++k)
        shares.row(k) *= delay_error(line, sections, static_cast<double>(k + 1) / period_s);
    const double usual = reflection_margin * shares.colwise().norm().maxCoeff();
    return {usual, std::max(usual, shares.colwise().sum().maxCoeff())};
}

int more_than(int sections) {
    return sections + (sections + 1) / 2;
}

}  // namespace

LineFit fit_lines(const std::vector<DelayLine>& lines, const Orbit& orbit, int sections,
                  double accuracy) {
    const double allowance = waveform_allowance(orbit.period->driven);
    OrbitErrors errors = orbit.errors;
    for (const DelayLine& line : lines) {
        const Matrix shares = shares_of(line, *orbit.period);
        const auto error_with = [&](int count) {
            return error_of(line, shares, count, orbit.period->period_s);
        };
        const int most = static_cast<int>(max_line_sections / lines.size());
        const bool has_corners = line.losses && error_with(most).usual > allowance * accuracy;
        while (error_with(sections).usual >
               (has_corners ? worst_lossy_error : allowance * accuracy))
            if (sections = more_than(sections); sections > most)
                throw too_sharp(lines);
        const LineError found = error_with(sections);
        const double error = has_corners ? found.at_corners : found.usual;
        errors.waveforms = std::max(errors.waveforms, error);
        errors.overall = std::max(errors.overall, error / allowance);
    }
    return {sections, errors};
}

int sections_to_carry(const std::vector<DelayLine>& lines, int sections, double frequency_hz) {
    for (const DelayLine& line : lines)
        while (frequency_hz > 0 && delay_error(line, sections, frequency_hz) > small_signal_error)
            if (sections = more_than(sections); sections * lines.size() > max_line_sections)
                throw Failure(Status::unsupported,
                              "{} is too long to be linearised up to {}, the highest sideband",
                              line.name, engineering(frequency_hz, "Hz"));
    return sections;
}

NotLinearisable too_sharp(const std::vector<DelayLine>& lines) {
    return NotLinearisable("the waves on " + lines[0].name + " may be too sharp to be linearised");
}

}  // namespace ngpss
