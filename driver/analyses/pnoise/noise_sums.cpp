#include "driver/analyses/pnoise/noise_sums.hpp"

#include "driver/algebra/dense.hpp"

namespace ngpss {
namespace {

// Flicker noise near higher harmonics is counted as if it all lay at twice the last of these.
constexpr Eigen::Index flicker_harmonics = 12;

}  // namespace

NoiseSums::NoiseSums(Circuit& circuit, NoiseModel& model, const IntegratedPeriod& period,
                     Eigen::Index columns)
    : model_(model),
      period_(period),
      responses_(circuit, model, period, std::bind_front(&NoiseSums::add_point, this)),
      series_(model.sources().size()),
      squares_(columns, std::ssize(series_)) {}

void NoiseSums::add_point(std::size_t source, int point, const RowVector& r) {
    Matrix& series = series_[source];
    if (model_.sources()[source].exponent == 0) {
        squares_.add_square(static_cast<Eigen::Index>(source), r,
                            responses_.weights_s()[point] / (2 * period_.period_s));
    } else if (!r.isZero(0)) {
        if (series.size() == 0)
            series.setZero(period_.trajectory.size(), r.size());
        series.row(point) = r;
    }
}

void NoiseSums::finish() {
    white_ = squares_.sum();

    const Vector& weights_s = responses_.weights_s();
    const double period_s = period_.period_s;
    harmonics_.resize(2 * flicker_harmonics + 1, weights_s.size());
    for (int point = 0; point < weights_s.size(); ++point) {
        const Complex turn = std::polar(1.0, two_pi * period_.trajectory.time_s(point) / period_s);
        Complex weight = harmonics_(0, point) = weights_s[point] / period_s;
        for (Eigen::Index h = 1; h <= flicker_harmonics; ++h) {
            weight *= turn;
            harmonics_(h, point) = weight.real();
            harmonics_(flicker_harmonics + h, point) = weight.imag();
        }
    }
}

Vector NoiseSums::white_by_source(const ComplexVector& mix) const {
    return squares_.at(mix).cwiseMax(0);
}

bool NoiseSums::flickers(std::size_t source) const {
    return series_[source].size() > 0;
}

std::pair<ComplexMatrix, ComplexMatrix> NoiseSums::flicker(std::size_t source,
                                                           const ComplexMatrix& coefficients,
                                                           const ComplexVector& turns,
                                                           double offset_hz) const {
    const double exponent = model_.sources()[source].exponent;
    const double carrier_hz = 1 / period_.period_s;
    const ComplexMatrix r = turns.asDiagonal() * product(series_[source], coefficients);
    const ComplexMatrix parts = product(harmonics_, r);
    const auto square = [](const ComplexMatrix& row) -> ComplexMatrix {
        return row.transpose().lazyProduct(row.conjugate()) / 2;
    };

    const ComplexMatrix slow = square(parts.row(0));
    ComplexMatrix rest =
        (harmonics_.row(0).asDiagonal() * r).transpose().lazyProduct(r.conjugate()) / 2 - slow;
    ComplexMatrix folded = ComplexMatrix::Zero(slow.rows(), slow.cols());
    for (Eigen::Index h = 1; h <= flicker_harmonics; ++h)
        for (const double sign : {1, -1}) {
            const ComplexMatrix term =
                square(parts.row(h) + Complex(0, sign) * parts.row(flicker_harmonics + h));
            folded +=
                term * std::pow(static_cast<double>(h) * carrier_hz + sign * offset_hz, -exponent);
            rest -= term;
        }
    if (rest.diagonal().real().minCoeff() > 0)
        folded += rest * std::pow(2 * flicker_harmonics * carrier_hz, -exponent);
    return {slow, folded};
}

Densities NoiseSums::densities(const ComplexMatrix& coefficients, double offset_hz) const {
    ComplexMatrix total =
        coefficients.transpose().lazyProduct(product(white_, coefficients).conjugate());
    Vector by_source = white_by_source(coefficients.col(1));
    ComplexVector turns;
    for (std::size_t k = 0; k < series_.size(); ++k) {
        if (!flickers(k))
            continue;
        if (turns.size() == 0)
            turns = ComplexVector::NullaryExpr(harmonics_.cols(), [&](Eigen::Index point) {
                return std::polar(1.0, two_pi * offset_hz * period_.trajectory.times_s()[point]);
            });
        const auto [slow, folded] = flicker(k, coefficients, turns, offset_hz);
        const ComplexMatrix own =
            slow * std::pow(offset_hz, -model_.sources()[k].exponent) + folded;
        total += own;
        by_source[static_cast<Eigen::Index>(k)] = own(1, 1).real();
    }
    return {std::max(total(0, 0).real(), 0.0), total(1, 1).real(), total(0, 1), by_source};
}

std::vector<Diffusion> NoiseSums::diffusion(const Vector& ppv) const {
    const Vector white = white_by_source(ppv);
    std::vector<Diffusion> result(series_.size());
    for (std::size_t k = 0; k < series_.size(); ++k) {
        result[k].white = white[static_cast<Eigen::Index>(k)];
        if (!flickers(k))
            continue;
        const auto [slow, folded] = flicker(k, ppv, ComplexVector::Ones(harmonics_.cols()), 0);
        result[k] = {0, folded(0, 0).real(), slow(0, 0).real(), model_.sources()[k].exponent};
    }
    return result;
}

}  // namespace ngpss
