#include "driver/analyses/pnoise/noise_sums.hpp"

#include "driver/algebra/dense.hpp"

namespace ngpss {
namespace {

// Flicker noise near higher harmonics is counted as if it all lay at twice the last of these.
constexpr Eigen::Index flicker_harmonics = 12;

void across(const Block& response, int positive, int negative, double factor, RowVector& row) {
    row.setZero(response.cols());
    if (positive >= 0)
        row -= factor * response.row(positive);
    if (negative >= 0)
        row += factor * response.row(negative);
}

}  // namespace

NoiseSums::NoiseSums(Circuit& circuit, NoiseModel& model, const IntegratedPeriod& period,
                     Eigen::Index columns)
    : circuit_(circuit),
      model_(model),
      period_(period),
      columns_(columns),
      samples_(model.sources().size()),
      series_(samples_.size()),
      weights_s_(Vector::Zero(period.trajectory.size())),
      squares_(Matrix::Zero(columns * (columns + 1) / 2, std::ssize(samples_))) {}

void NoiseSums::add(const Response& response) {
    const int point = response.point;
    if (Switches* switches = circuit_.switches()) {
        int first = point - 1;
        while (!period_.steps[first].begins_span())
            --first;
        switches->set_states(period_.steps[first].switches);
    }
    model_.sample(span_of(period_.trajectory.x(point)),
                  period_.origin_s + period_.trajectory.time_s(point), samples_);
    weights_s_[point] = response.weight_s;

    for (std::size_t k = 0; k < samples_.size(); ++k) {
        const NoiseSample& sample = samples_[k];
        const NoiseSource& source = model_.sources()[k];
        if (sample.amplitude == 0 && !source.induces)
            continue;
        across(response.value, sample.positive, sample.negative, sample.amplitude, row_);
        if (source.exponent == 0 && !source.induces) {
            add_square(static_cast<Eigen::Index>(k), row_, response.weight_s);
            continue;
        }
        Series& series = series_[k];
        if (series.direct.size() == 0) {
            series.direct.setZero(weights_s_.size(), columns_);
        }
        series.direct.row(point) = row_;
        if (source.induces)
            add_induced_point(series, sample, response);
    }
}

void NoiseSums::add_square(Eigen::Index source, const Eigen::Ref<const RowVector>& r,
                           double weight_s) {
    const double weight = weight_s / (2 * period_.period_s);
    for (Eigen::Index i = 0, place = 0; i < columns_; place += ++i)
        squares_.col(source).segment(place, i + 1) += (weight * r[i]) * r.head(i + 1).transpose();
}

// Drain and source swap roles, so the responses at all three nodes are kept.
void NoiseSums::add_induced_point(Series& series, const NoiseSample& sample,
                                  const Response& response) {
    const Trajectory& samples = period_.trajectory;
    series.samples.resize(samples.size());
    series.samples[response.point] = sample;
    for (const int node : {sample.positive, sample.negative, sample.induced_positive})
        if (node >= 0) {
            Block& values = series.nodes[node];
            if (values.size() == 0)
                values.setZero(samples.size(), columns_);
            values.row(response.point) = response.value.row(node);
        }
}

// The slope comes from points far enough apart not to magnify the response's errors.
void NoiseSums::add_induced(Eigen::Index source) {
    const Series& series = series_[source];
    const Trajectory& samples = period_.trajectory;
    const double reach_s = 0.2 * period_.period_s / samples.size();
    for (int point = 1; point < samples.size(); ++point) {
        const NoiseSample& sample = series.samples[point];
        const int before = std::max(1, point_at_time(samples, samples.time_s(point) - reach_s) - 1);
        const int after = point_at_time(samples, samples.time_s(point) + reach_s);
        const double factor =
            sample.induced_charge / (samples.time_s(after) - samples.time_s(before));
        // A current d/dt (charge n) acts as -charge n does on the response's slope.
        row_ = series.direct.row(point);
        for (const auto& [node, sign] :
             {std::pair{sample.induced_positive, 1}, {sample.induced_negative, -1}})
            if (node >= 0)
                row_ += sign * factor *
                        (series.nodes.at(node).row(after) - series.nodes.at(node).row(before));
        add_square(source, row_, weights_s_[point]);
    }
}

void NoiseSums::finish() {
    for (std::size_t k = 0; k < series_.size(); ++k)
        if (model_.sources()[k].induces)
            add_induced(static_cast<Eigen::Index>(k));

    const Vector sum = squares_.rowwise().sum();
    white_.resize(columns_, columns_);
    for (Eigen::Index i = 0, place = 0; i < columns_; ++i)
        for (Eigen::Index j = 0; j <= i; ++j)
            white_(i, j) = white_(j, i) = sum[place++];

    const double period_s = period_.period_s;
    harmonics_.resize(2 * flicker_harmonics + 1, weights_s_.size());
    for (int point = 0; point < weights_s_.size(); ++point) {
        const Complex turn = std::polar(1.0, two_pi * period_.trajectory.time_s(point) / period_s);
        Complex weight = harmonics_(0, point) = weights_s_[point] / period_s;
        for (Eigen::Index h = 1; h <= flicker_harmonics; ++h) {
            weight *= turn;
            harmonics_(h, point) = weight.real();
            harmonics_(flicker_harmonics + h, point) = weight.imag();
        }
    }
}

Vector NoiseSums::white_by_source(const ComplexVector& mix) const {
    Vector products(squares_.rows());
    for (Eigen::Index i = 0, place = 0; i < columns_; ++i)
        for (Eigen::Index j = 0; j <= i; ++j)
            products[place++] = (i == j ? 1 : 2) * (mix[i] * std::conj(mix[j])).real();
    return (squares_.transpose() * products).cwiseMax(0);
}

bool NoiseSums::flickers(std::size_t source) const {
    return model_.sources()[source].exponent != 0 && series_[source].direct.size() > 0;
}

std::pair<ComplexMatrix, ComplexMatrix> NoiseSums::flicker(std::size_t source,
                                                           const ComplexMatrix& coefficients,
                                                           const ComplexVector& turns,
                                                           double offset_hz) const {
    const double exponent = model_.sources()[source].exponent;
    const double carrier_hz = 1 / period_.period_s;
    const ComplexMatrix r = turns.asDiagonal() * product(series_[source].direct, coefficients);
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
            turns = ComplexVector::NullaryExpr(weights_s_.size(), [&](Eigen::Index point) {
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
        const auto [slow, folded] = flicker(k, ppv, ComplexVector::Ones(weights_s_.size()), 0);
        result[k] = {0, folded(0, 0).real(), slow(0, 0).real(), model_.sources()[k].exponent};
    }
    return result;
}

}  // namespace ngpss
