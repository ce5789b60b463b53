#include "driver/analyses/driven_noise/spectra.hpp"

#include "driver/analyses/driven_noise/band_quadrature.hpp"
#include "driver/analyses/driven_noise/folded_sums.hpp"
#include "driver/analyses/response/port_sums.hpp"
#include "driver/analyses/response/response_meshes.hpp"

namespace ngpss {
namespace {

constexpr double tone_error = 1e-8;
constexpr double basis_error = 1e-7;
constexpr double share_of_memory = 0.25;
constexpr double min_group_bytes = 1e6;
constexpr Eigen::Index mixes_at_once = 128;

using PointVisitor =
    std::function<void(std::size_t source, int point, double width, const RowVector&)>;

double nearest_of(const std::vector<double>& turns) {
    double nearest = 0.5;
    for (const double it : turns)
        if (const double distance = distance_from_harmonic(it); distance > 0)
            nearest = std::min(nearest, distance);
    return nearest;
}

// Where the group of sources that begins at `first` ends.
std::size_t end_of_group(const NoisyCircuit& noisy, std::size_t first, Eigen::Index columns) {
    const std::vector<NoiseSource>& sources = noisy.model.sources();
    double room = std::max(min_group_bytes, share_of_memory * noisy.memory_bytes);
    while (first < sources.size() && room > 0)
        room -= FoldedSums::bytes_of(sources[first++], columns);
    return first;
}

// Each source's density for each mix. `visit_stage` sees one sweep, and `visit_point` every source.
SourceDensities fold(const NoisyCircuit& noisy, const IntegratedPeriod& period,
                     const AdjointBasis& adjoint, const ComplexMatrix& mixes,
                     const std::vector<double>& turns,
                     decltype(AdjointVisitors::stage) visit_stage = {},
                     const PointVisitor& visit_point = {}) {
    const std::span<const NoiseSource> sources = noisy.model.sources();
    Matrix densities(sources.size(), mixes.cols());
    Vector floor = Vector::Zero(mixes.cols());
    for (std::size_t first = 0, end = 0; first < sources.size(); first = end) {
        end = end_of_group(noisy, first, adjoint.columns());
        FoldedSums sums(sources.subspan(first, end - first), period, adjoint.columns(),
                        nearest_of(turns));
        SourceResponses responses(
            noisy.circuit, noisy.model, period,
            [&](std::size_t source, int point, const RowVector& r) {
                const double width = responses.weights_s()[point] / period.period_s;
                sums.add(source - first, width, r);
                if (visit_point)
                    visit_point(source, point, width, r);
            },
            first, end);
        adjoint.sweep({[&](const Response& response) { responses.add(response); },
                       std::exchange(visit_stage, {})});
        floor += basis_error * basis_error * sums.uncancelled(mixes);
        for (Eigen::Index k = 0; k < mixes.cols(); k += mixes_at_once) {
            const Eigen::Index count = std::min(mixes_at_once, mixes.cols() - k);
            densities.block(static_cast<Eigen::Index>(first), k,
                            static_cast<Eigen::Index>(end - first), count) =
                sums.densities(mixes.middleCols(k, count), std::span(turns).subspan(k, count));
        }
    }
    return {densities, floor};
}

// The parts of each source's r at the named sidebands of one frequency.
class SidebandSums {
public:
    SidebandSums(const IntegratedPeriod& period, std::size_t sources, const ComplexVector& mix,
                 double turns)
        : period_(period),
          real_(mix.real()),
          imaginary_(mix.imag()),
          turns_(turns),
          sums_(ComplexMatrix::Zero(count, static_cast<Eigen::Index>(sources))) {}

    void add(std::size_t source, int point, double width, const RowVector& r) {
        if (std::exchange(point_, point) != point)
            sines_ = ComplexVector::NullaryExpr(count, [&](Eigen::Index k) {
                return turned(frequency(k) * period_.trajectory.time_s(point) / period_.period_s);
            });
        sums_.col(static_cast<Eigen::Index>(source)) +=
            width * Complex(r.dot(real_), r.dot(imaginary_)) * sines_;
    }

    [[nodiscard]] Matrix densities(const std::vector<NoiseSource>& sources) const {
        return Matrix::NullaryExpr(sums_.cols(), count, [&](Eigen::Index source, Eigen::Index k) {
            const double exponent = sources[source].exponent;
            const double hz = std::abs(frequency(k)) / period_.period_s;
            if (exponent != 0 && distance_from_harmonic(turns_) == 0 &&
                std::round(frequency(k)) == 0)
                return 0.0;
            return std::norm(sums_(k, source)) * std::pow(hz, -exponent);
        });
    }

private:
    static constexpr Eigen::Index count = 2 * named_sidebands + 1;

    [[nodiscard]] double frequency(Eigen::Index k) const {
        return turns_ + static_cast<double>(k - named_sidebands);
    }

    const IntegratedPeriod& period_;
    RowVector real_, imaginary_;
    double turns_;
    ComplexMatrix sums_;
    int point_ = -1;
    ComplexVector sines_;
};

}  // namespace

AverageSpectrum average_spectrum(const NoisyCircuit& noisy, const DiscreteOrbit& orbit,
                                 const std::vector<double>& turns, const std::vector<Port>& ports,
                                 int sideband) {
    const IntegratedPeriod& period = *orbit.period;
    const Tones tones(turns, tone_error);
    const AdjointBasis adjoint(orbit,
                               with_kernels(probe_of(period, noisy.output), tones, period.period_s),
                               tones.weights(), {noisy.slowest, basis_error});
    ComplexMatrix mixes(adjoint.columns(), turns.size());
    for (Eigen::Index k = 0; k < mixes.cols(); ++k)
        mixes.col(k) = adjoint.mix(tones.mix(turns[k]).conjugate(), turns[k]);

    PortSums port_sums(ports, period.period_s, std::ranges::max(turns) + std::abs(sideband),
                       adjoint.columns());
    SidebandSums sidebands(period, noisy.model.sources().size(), mixes.rightCols<1>(),
                           turns.back());
    AverageSpectrum spectrum;
    static_cast<SourceDensities&>(spectrum) =
        fold(noisy, period, adjoint, mixes, turns, port_sums.visitor(),
             std::bind_front(&SidebandSums::add, &sidebands));
    spectrum.by_sideband = sidebands.densities(noisy.model.sources());
    for (std::size_t port = 0; port < ports.size(); ++port) {
        Matrix& gains = spectrum.port_gains.emplace_back(2, mixes.cols());
        for (Eigen::Index k = 0; k < mixes.cols(); ++k)
            gains.col(k) = port_sums
                               .at(port, mixes.col(k),
                                   Eigen::Vector2d(turns[k] + sideband, turns[k] - sideband))
                               .cwiseAbs2();
    }
    return spectrum;
}

SampledSpectrum sampled_spectrum(const NoisyCircuit& noisy, const DiscreteOrbit& orbit,
                                 const std::vector<double>& turns, const Sampling& sampling) {
    const IntegratedPeriod& period = *orbit.period;
    Probe probe{noisy.output.positive, noisy.output.negative, 0, {}};
    const Eigen::Index count = std::ssize(sampling.times_s);
    const double share = 1 / static_cast<double>(count);
    std::vector<double>
        places;  // Evenly spaced. A sample at the period's start is taken at its end.
    for (const double time_s : sampling.times_s) {
        const int step = probe.sampled_steps.emplace_back(step_ending_at(period, time_s));
        places.push_back(
            share * static_cast<double>(places.size()) +
            std::round((period.trajectory.time_s(step + 1) - time_s) / period.period_s));
    }
    const AdjointBasis adjoint(orbit, probe, Vector::Ones(count), {noisy.slowest, basis_error});

    const Matrix& map = adjoint.modes().map();
    const Quadrature band =
        band_quadrature(sampling.white_from, sampling.to, sampling.flicker_from,
                        map.size() > 0 ? eigenpairs(map, false).values : ComplexVector());
    std::vector<double> all = turns;
    all.insert(all.end(), band.turns.begin(), band.turns.end());
    ComplexMatrix mixes(adjoint.columns(), all.size());
    for (Eigen::Index k = 0; k < mixes.cols(); ++k) {
        const ComplexVector samples = ComplexVector::NullaryExpr(count, [&](Eigen::Index n) {
            return period.period_s * share * sampling.weights[n] * turned(-all[k] * places[n]);
        });
        mixes.col(k) = adjoint.mix(samples, all[k]);
    }

    const SourceDensities folded = fold(noisy, period, adjoint, mixes, all);
    const Matrix& densities = folded.by_source;
    const Vector widths_hz = vector_of(band.weights) / period.period_s;
    const Vector flicker_widths_hz = Vector::NullaryExpr(widths_hz.size(), [&](Eigen::Index k) {
        return distance_from_harmonic(band.turns[k]) < sampling.flicker_from ? 0 : widths_hz[k];
    });
    const Vector variances = Vector::NullaryExpr(densities.rows(), [&](Eigen::Index source) {
        const bool flickers = noisy.model.sources()[source].exponent != 0;
        return densities.row(source)
            .tail(widths_hz.size())
            .dot(flickers ? flicker_widths_hz : widths_hz);
    });
    return {{densities.leftCols(std::ssize(turns)), folded.floor.head(std::ssize(turns))},
            variances};
}

}  // namespace ngpss
