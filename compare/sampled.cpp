#include "compare/sampled.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>

namespace ngpss {
namespace {

constexpr double two_pi = 2 * std::numbers::pi;
constexpr std::size_t max_periods_averaged = 8;
constexpr double one_period_slack = 0.1;  // Of the expected period, and of one step.
constexpr double even_step_slack = 1e-3;
constexpr double same_time_share = 1e-7;  // Of the period, as a file's digits allow.

// Nothing unless all steps are alike.
std::optional<double> even_step_s(const std::vector<double>& times_s) {
    const double step_s =
        (times_s.back() - times_s.front()) / static_cast<double>(times_s.size() - 1);
    for (std::size_t k = 1; k < times_s.size(); ++k)
        if (std::abs((times_s[k] - times_s[k - 1]) / step_s - 1) > even_step_slack)
            return std::nullopt;
    return step_s;
}

std::vector<double> rises_s(const Trace& trace) {
    const std::vector<double>& values = trace.values;
    const auto [low, high] = std::ranges::minmax(std::span(values).subspan(values.size() / 3));
    const double middle = (low + high) / 2;
    std::vector<double> rises;
    bool is_armed = false;
    for (std::size_t k = 0; k < values.size(); ++k) {
        is_armed = is_armed || values[k] < middle - 0.1 * (high - low);
        if (!is_armed || values[k] < middle)
            continue;
        is_armed = false;
        double early_s = (*trace.times_s)[k - 1];
        double late_s = (*trace.times_s)[k];
        for (int halving = 0; halving < 40; ++halving) {
            const double time_s = (early_s + late_s) / 2;
            (interpolate(trace, time_s) < middle ? early_s : late_s) = time_s;
        }
        rises.push_back(late_s);
    }
    return rises;
}

// Whether the step from the last value to the first is like the others.
bool closes_in_one_step(const std::vector<double>& values) {
    double largest = 0;
    for (std::size_t k = 1; k < values.size(); ++k)
        largest = std::max(largest, std::abs(values[k] - values[k - 1]));
    const double closing = std::abs(values.front() - values.back());
    return closing > even_step_slack * largest && closing <= (1 + one_period_slack) * largest;
}

double period_of_rises(const std::vector<double>& rises, std::optional<double> expected_s) {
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
    return span_of(periods * cycles) / static_cast<double>(periods);
}

}  // namespace

double interpolate(const Trace& trace, double time_s) {
    const std::vector<double>& times_s = *trace.times_s;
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
        double term = trace.values[j];
        for (std::size_t k = first; k <= last; ++k)
            term *= k == j ? 1 : (time_s - times_s[k]) / (times_s[j] - times_s[k]);
        sum += term;
    }
    return sum;
}

SampledPeriod::SampledPeriod(const Traces& traces, std::optional<double> expected_s)
    : traces_(traces) {
    const Trace& leader = leading_signal();
    const std::optional<double> length_s = length_if_one_period(leader, expected_s);
    is_one_period_ = length_s.has_value();
    period_s_ = length_s ? *length_s : period_of_rises(rises_s(leader), expected_s);
    start_s_ = length_s ? leader.times_s->front() : leader.times_s->back() - period_s_;
    for (const auto& [name, trace] : traces.signals) {
        const std::vector<double>& times_s = *trace.times_s;
        const double step_s = times_s.back() - times_s[times_s.size() - 2];
        if (times_s.front() > start_s_ + step_s ||
            times_s.back() + 2 * step_s < start_s_ + period_s_)
            throw bad_input("{} does not cover the last period of the other waveforms", name);
    }
}

// The last sample either repeats the first, or lies one step before its return.
std::optional<double> SampledPeriod::length_if_one_period(const Trace& leader,
                                                          std::optional<double> expected_s) const {
    const double span_s = leader.times_s->back() - leader.times_s->front();
    const std::optional<double> step_s = even_step_s(*leader.times_s);
    if (step_s && expected_s)
        for (const double length_s : {span_s, span_s + *step_s})
            if (std::abs(length_s - *expected_s) < one_period_slack * *step_s)
                return length_s;
    // With nothing expected, even steps that lead back to their start are harmonic balance's.
    if (step_s && !expected_s && rises_s(leader).size() < 2 && closes_in_one_step(leader.values))
        return span_s + *step_s;
    if (!traces_.is_one_period &&
        !(expected_s && std::abs(span_s / *expected_s - 1) < one_period_slack))
        return std::nullopt;
    return span_s + (step_s && lacks_last_point() ? *step_s : 0);
}

bool SampledPeriod::lacks_last_point() const {
    double if_repeated = 0;
    double if_left_out = 0;
    for (const auto& [name, trace] : traces_.signals) {
        const std::vector<double>& values = trace.values;
        const auto [low, high] = std::ranges::minmax(values);
        const std::size_t last = values.size() - 1;
        const double next = 3 * (values[last] - values[last - 1]) + values[last - 2];
        if_repeated += high > low ? std::abs(values[last] - values[0]) / (high - low) : 0;
        if_left_out += high > low ? std::abs(next - values[0]) / (high - low) : 0;
    }
    return if_left_out < if_repeated / 2;
}

// The voltage with the largest swing at the end.
const Trace& SampledPeriod::leading_signal() const {
    const auto weight = [](const auto& signal) {
        const std::vector<double>& values = signal.second.values;
        const auto [low, high] = std::ranges::minmax(std::span(values).subspan(values.size() / 2));
        return (high - low) * (signal.first.starts_with('v') ? 1 : 1e-9);
    };
    return std::ranges::max_element(traces_.signals, {}, weight)->second;
}

double SampledPeriod::at(const Trace& trace, double turns) const {
    turns -= start_s_ / period_s_;
    return interpolate(trace, start_s_ + period_s_ * (turns - std::floor(turns + 1e-12)));
}

double SampledPeriod::at(const std::string& signal, double turns) const {
    return at(traces_.signals.at(signal), turns);
}

std::vector<double> SampledPeriod::turns(const std::string& signal) const {
    std::vector<double> result;
    for (const double time_s : *traces_.signals.at(signal).times_s)
        if (time_s >= start_s_ && time_s < start_s_ + period_s_ * (1 - same_time_share))
            result.push_back(time_s / period_s_);
    return result;
}

bool SampledPeriod::is_even_period(const std::string& signal) const {
    const std::optional<double> step_s = even_step_s(*traces_.signals.at(signal).times_s);
    return is_one_period_ && step_s &&
           std::abs(period_s_ / *step_s - static_cast<double>(turns(signal).size())) <
               even_step_slack;
}

// The discrete Fourier transform of an even period; else two-point Gauss between the samples.
Levels SampledPeriod::levels(const std::string& signal, int harmonics) const {
    const Trace& trace = traces_.signals.at(signal);
    const bool is_even = is_even_period(signal);
    std::vector<double> edges = turns(signal);
    if (is_even)
        harmonics = std::min(harmonics, (static_cast<int>(edges.size()) - 1) / 2);
    else
        edges.insert(edges.begin(), start_s_ / period_s_);
    edges.push_back(edges.front() + 1);
    std::vector<std::complex<double>> sums(harmonics + 1);
    double low = at(trace, edges.front());
    double high = low;
    for (std::size_t k = 0; k + 1 < edges.size(); ++k)
        for (const double share :
             {0.0, 0.5 - 0.5 / std::numbers::sqrt3, 0.5 + 0.5 / std::numbers::sqrt3}) {
            const double turns = edges[k] + share * (edges[k + 1] - edges[k]);
            const double value = at(trace, turns);
            low = std::min(low, value);
            high = std::max(high, value);
            if (is_even != (share == 0))
                continue;
            const std::complex<double> turn = std::polar(1.0, -two_pi * turns);
            std::complex<double> term = value * (edges[k + 1] - edges[k]) * (is_even ? 2 : 1);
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
