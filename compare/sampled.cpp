#include "compare/sampled.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>

namespace ngpss {
namespace {

constexpr double two_pi = 2 * std::numbers::pi;
constexpr std::size_t max_periods_averaged = 8;

}  // namespace

SampledPeriod::SampledPeriod(const Traces& traces, std::optional<double> expected_s)
    : traces_(traces) {
    const std::vector<double>& times_s = traces.times_s;
    const double span_s = times_s.back() - times_s.front();
    if (traces.is_one_period || (expected_s && std::abs(span_s / *expected_s - 1) < 0.1)) {
        period_s_ = length_if_one_period();
        start_s_ = times_s.front();
        return;
    }
    const std::vector<double> rises = rises_s(leading_signal());
    // The cycles in one period: those that span the time nearest to the expected one.
    std::size_t cycles = 1;
    const auto span_of = [&](std::size_t count) {
        return rises.back() - rises[rises.size() - 1 - count];
    };
    while (expected_s && cycles + 1 < rises.size() &&
           span_of(cycles) + span_of(cycles + 1) < 2 * *expected_s)
        ++cycles;
    if (rises.size() <= cycles)
        throw bad_input("the waveforms hold neither exactly one period nor two rising edges");
    const std::size_t available = (rises.size() - 1) / cycles;
    const std::size_t periods =
        available <= 4 ? available
                       : std::clamp<std::size_t>(available / 8, 1, max_periods_averaged);
    period_s_ = span_of(periods * cycles) / static_cast<double>(periods);
    start_s_ = times_s.back() - period_s_;
}

// The last sample either repeats the first, or lies one step before its return.
double SampledPeriod::length_if_one_period() const {
    double if_repeated = 0;
    double if_left_out = 0;
    for (const auto& [name, values] : traces_.signals) {
        const auto [low, high] = std::ranges::minmax(values);
        const std::size_t last = values.size() - 1;
        const double next = 3 * (values[last] - values[last - 1]) + values[last - 2];
        if_repeated += high > low ? std::abs(values[last] - values[0]) / (high - low) : 0;
        if_left_out += high > low ? std::abs(next - values[0]) / (high - low) : 0;
    }
    const std::vector<double>& times_s = traces_.times_s;
    const double last_step_s = times_s.back() - times_s[times_s.size() - 2];
    const bool is_even = std::abs(last_step_s / (times_s[1] - times_s[0]) - 1) < 1e-3;
    return times_s.back() - times_s.front() +
           (is_even && if_left_out < if_repeated / 2 ? last_step_s : 0);
}

// The voltage with the largest swing at the end.
const std::vector<double>& SampledPeriod::leading_signal() const {
    return std::ranges::max_element(
               traces_.signals, {},
               [](const auto& signal) {
                   const auto [low, high] = std::ranges::minmax(
                       std::span(signal.second).subspan(signal.second.size() / 2));
                   return (high - low) * (signal.first.starts_with('v') ? 1 : 1e-9);
               })
        ->second;
}

std::vector<double> SampledPeriod::rises_s(const std::vector<double>& values) const {
    const auto [low, high] = std::ranges::minmax(std::span(values).subspan(values.size() / 3));
    const double middle = (low + high) / 2;
    std::vector<double> rises;
    bool is_armed = false;
    for (std::size_t k = 0; k < values.size(); ++k) {
        is_armed = is_armed || values[k] < middle - 0.1 * (high - low);
        if (!is_armed || values[k] < middle)
            continue;
        is_armed = false;
        double early_s = traces_.times_s[k - 1];
        double late_s = traces_.times_s[k];
        for (int halving = 0; halving < 40; ++halving) {
            const double time_s = (early_s + late_s) / 2;
            (interpolate(values, time_s) < middle ? early_s : late_s) = time_s;
        }
        rises.push_back(late_s);
    }
    return rises;
}

// A cubic, but through no point so close that it would magnify errors.
double SampledPeriod::interpolate(const std::vector<double>& values, double time_s) const {
    const std::vector<double>& times_s = traces_.times_s;
    const auto after =
        static_cast<std::size_t>(std::ranges::upper_bound(times_s, time_s) - times_s.begin());
    std::size_t last = std::clamp<std::size_t>(after, 1, times_s.size() - 1);
    std::size_t first = last - 1;
    const double min_s = 0.2 * (times_s[last] - times_s[first]);
    const auto can_go_back = [&] {
        return first > 0 && times_s[first] - times_s[first - 1] > min_s;
    };
    first -= can_go_back() ? 1 : 0;
    last += last + 1 < times_s.size() && times_s[last + 1] - times_s[last] > min_s ? 1 : 0;
    first -= last + 1 == times_s.size() && last - first < 3 && can_go_back() ? 1 : 0;
    double sum = 0;
    for (std::size_t j = first; j <= last; ++j) {
        double term = values[j];
        for (std::size_t k = first; k <= last; ++k)
            term *= k == j ? 1 : (time_s - times_s[k]) / (times_s[j] - times_s[k]);
        sum += term;
    }
    return sum;
}

double SampledPeriod::at(const std::string& signal, double turns) const {
    turns -= start_s_ / period_s_;
    return interpolate(traces_.signals.at(signal),
                       start_s_ + period_s_ * (turns - std::floor(turns)));
}

std::vector<double> SampledPeriod::turns() const {
    std::vector<double> result;
    for (const double time_s : traces_.times_s)
        if (time_s > start_s_ && time_s < start_s_ + period_s_)
            result.push_back(time_s / period_s_);
    return result;
}

// Two-point Gauss between each pair of samples.
Levels SampledPeriod::levels(const std::string& signal, int harmonics) const {
    std::vector<double> edges = turns();
    edges.insert(edges.begin(), start_s_ / period_s_);
    edges.push_back(edges.front() + 1);
    std::vector<std::complex<double>> sums(harmonics + 1);
    double low = at(signal, edges.front());
    double high = low;
    for (std::size_t k = 0; k + 1 < edges.size(); ++k)
        for (const double share :
             {0.0, 0.5 - 0.5 / std::numbers::sqrt3, 0.5 + 0.5 / std::numbers::sqrt3}) {
            const double turns = edges[k] + share * (edges[k + 1] - edges[k]);
            const double value = at(signal, turns);
            low = std::min(low, value);
            high = std::max(high, value);
            const std::complex<double> turn = std::polar(1.0, -two_pi * turns);
            std::complex<double> term = share == 0 ? 0 : value * (edges[k + 1] - edges[k]);
            for (std::complex<double>& sum : sums) {
                sum += term;
                term *= turn;
            }
        }
    Levels levels{sums[0].real() / 2, true, high - low, {}, true};
    for (int k = 1; k <= harmonics; ++k)
        levels.harmonics[k] = sums[k];
    return levels;
}

}  // namespace ngpss
