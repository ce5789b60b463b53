#include "driver/shooting/lines.hpp"

#include <bit>

#include <unsupported/Eigen/FFT>

namespace ngpss {

LineSpectra::LineSpectra(const std::vector<DelayLine>& lines, const Orbit& orbit)
    : frequency_hz_(1 / orbit.period_s()) {
    const Flow& flow = orbit.flow();
    // An edge may be much shorter than the mean step.
    const auto count = static_cast<Eigen::Index>(
        std::bit_ceil(std::clamp(4U * flow.mesh.step_count(), 128U, 2048U)));
    const Vector times_s = Vector::LinSpaced(4 * count + 1, 0, orbit.period_s()).head(4 * count);
    Eigen::FFT<double> fft;
    for (const DelayLine& line : lines) {
        std::array<ComplexVector, 2> spectra;
        for (int end = 0; end < 2; ++end) {
            const auto& [positive, negative, current] = line.ends[end];
            Vector wave = Vector::Zero(times_s.size());
            for (const auto& [unknown, weight] :
                 {std::pair{positive, 1.0}, {negative, -1.0}, {current, line.impedance_ohm}})
                if (unknown >= 0)
                    wave += weight * times_s.unaryExpr(Waveform(flow, unknown));
            ComplexVector sums(wave.size());
            fft.fwd(sums.data(), wave.data(), wave.size());
            spectra[end] = sums.segment(1, count) / (2 * count);
        }
        const double size = 2 * std::max({spectra[0].norm(), spectra[1].norm(), 1e-12});
        for (const ComplexVector& spectrum : spectra) {
            const Vector shares = spectrum.cwiseAbs() / size;
            waves_.push_back({&line, {shares.begin(), shares.end()}});
        }
    }
}

double LineSpectra::error(int sections) const {
    constexpr double margin = 3;
    double worst = 0;
    for (const auto& [line, shares] : waves_) {
        double power = 0;
        for (std::size_t k = 0; k < shares.size(); ++k)
            power += std::pow(shares[k] * delay_error(*line, sections,
                                                      static_cast<double>(k + 1) * frequency_hz_),
                              2);
        worst = std::max(worst, margin * std::sqrt(power));
    }
    return worst;
}

}  // namespace ngpss
