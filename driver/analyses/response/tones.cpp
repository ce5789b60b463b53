#include "driver/analyses/response/tones.hpp"

#include <algorithm>

namespace ngpss {
namespace {

constexpr double half_width = 0.5;
// So that the slope in frequency is right too, which a pole near the band magnifies.
constexpr Eigen::Index min_terms = 3;

double power_of(double x, int power) {
    double result = 1;
    for (; power > 0; power /= 2, x *= x)
        result *= power % 2 == 1 ? x : 1;
    return result;
}

}  // namespace

Eigen::Index taylor_terms(double reach, double error) {
    Eigen::Index terms = 0;
    for (double next = 1; next > error || terms < min_terms;)
        next *= std::numbers::pi * reach / static_cast<double>(++terms);
    return terms;
}

ComplexVector taylor_series(double angle, Eigen::Index terms) {
    ComplexVector series(terms);
    Complex term = 1;
    for (Eigen::Index k = 0; k < terms; ++k) {
        series[k] = term;
        term *= Complex(0, angle / static_cast<double>(k + 1));
    }
    return series;
}

Tones::Tones(std::vector<double> turns, double error) {
    std::ranges::sort(turns);
    turns.erase(std::unique(turns.begin(), turns.end()), turns.end());
    for (auto first = turns.begin(); first != turns.end();) {
        const bool is_baseband = *first <= half_width;
        const auto end = std::upper_bound(first, turns.end(),
                                          is_baseband ? half_width : *first + 2 * half_width);
        const double top = end[-1];
        const double centre = is_baseband ? 0 : (*first + top) / 2;
        const Eigen::Index terms = taylor_terms(top - centre, error);
        if (terms < (is_baseband ? 2 : 1) * (end - first))
            add_band(centre, top, terms);
        else
            std::for_each(first, end, [&](double alone) { add_band(alone, alone, 1); });
        first = end;
    }
}

void Tones::add_band(double centre, double top, Eigen::Index terms) {
    bands_.push_back({centre, top, count(), terms});
    const ComplexVector largest = taylor_series(std::numbers::pi * (top - centre), terms);
    for (int power = 0; power < terms; ++power) {
        columns_.push_back({centre, power, false, std::abs(largest[power])});
        if (centre != 0)
            columns_.push_back({centre, power, true, std::abs(largest[power])});
    }
}

Vector Tones::weights() const {
    return Vector::NullaryExpr(count(), [&](Eigen::Index k) { return columns_[k].weight; });
}

void Tones::values(double u, Eigen::Index first, std::span<double> values) const {
    double centre = 0;
    Complex turn = 1;
    for (double& value : values) {
        const Column& column = columns_[first++];
        if (column.centre != centre)
            turn = turned((centre = column.centre) * u);
        value = power_of(2 * u - 1, column.power) * (column.is_sine ? turn.imag() : turn.real());
    }
}

void Tones::values(double u, RowVector& values, RowVector& rates) const {
    for (const Band& band : bands_) {
        const Complex turn = turned(band.centre * u);
        double power = 1;
        double power_rate = 0;
        for (Eigen::Index k = 0, column = band.first_column; k < band.terms; ++k) {
            const Complex rate = turn * Complex(power_rate, two_pi * band.centre * power);
            values[column] = power * turn.real();
            rates[column++] = rate.real();
            if (band.centre != 0) {
                values[column] = power * turn.imag();
                rates[column++] = rate.imag();
            }
            power_rate = 2 * static_cast<double>(k + 1) * power;
            power *= 2 * u - 1;
        }
    }
}

ComplexVector Tones::mix(double turns) const {
    const Band& band = *std::ranges::lower_bound(bands_, turns, {}, &Band::top);
    const double angle = std::numbers::pi * (turns - band.centre);
    const ComplexVector series = std::polar(1.0, angle) * taylor_series(angle, band.terms);
    ComplexVector mix = ComplexVector::Zero(count());
    for (Eigen::Index k = 0, column = band.first_column; k < band.terms; ++k) {
        mix[column++] = series[k];
        if (band.centre != 0)
            mix[column++] = Complex(0, 1) * series[k];
    }
    return mix;
}

}  // namespace ngpss
