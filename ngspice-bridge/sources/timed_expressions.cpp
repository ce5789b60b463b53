#include "ngspice-bridge/sources/timed_expressions.hpp"

#include <algorithm>
#include <cmath>

#include "support/scatter.hpp"

namespace ngpss {
namespace {

// Between the times that are tried. No round number, so that they fall on all phases of a period.
constexpr double time_ratio = 1.1371;
constexpr double round_off = 1e-12;
// A source that still differs at one of this many last times never settles. A square wave seems
// constant at every other time, so that takes many more.
constexpr int last_times_to_repeat = 5;
constexpr int last_times_to_rest = 40;
// The end of a decay shifts a little with the bias, since round-off defines it.
constexpr double notably_later = 1.5;

double steady_from_s(const Devices& devices, const Expressions::Timed& it,
                     const TimedExpressions::Bias& bias, double period_s) {
    const auto sample = [&](double time_s) {
        ngpss_value value{};
        devices.library().evaluate_expression(it.instance, bias.data(), time_s, &value);
        return value;
    };
    const double first_s = period_s > 0 ? 1e-3 * period_s : 1e-15;
    const double last_s = period_s > 0 ? std::max(1e5 * period_s, 10 * it.last_corner_s)
                                       : std::max(1e9, 1e3 * it.last_corner_s);
    const int count = static_cast<int>(std::log(last_s / first_s) / std::log(time_ratio));
    const int last_times = period_s > 0 ? last_times_to_repeat : last_times_to_rest;
    double size = 0;
    double steady_s = it.last_corner_s;
    for (int k = 0; k <= count; ++k) {
        const double time_s = first_s * std::pow(time_ratio, k);
        const ngpss_value now = sample(time_s);
        const ngpss_value later = sample(period_s > 0 ? time_s + period_s : 2 * time_s);
        if (std::isnan(now.value) && std::isnan(later.value))
            continue;
        size = std::max({size, std::abs(now.value), std::abs(later.value)});
        // A phase of many turns has lost digits, and a steep function magnifies that.
        const double turns = period_s > 0 ? time_s / period_s : 0;
        if (!(std::abs(now.value - later.value) <=
              round_off * (1 + turns) * (size + now.steepness)))
            steady_s = k + last_times > count ? std::numeric_limits<double>::infinity()
                                              : std::max(steady_s, time_ratio * time_s);
    }
    return steady_s;
}

}  // namespace

TimedExpressions::TimedExpressions(const Devices& devices,
                                   std::vector<Expressions::Timed> expressions)
    : devices_(devices), expressions_(std::move(expressions)) {
    // At zero volts a product would hide its other factor.
    Bias& bias = biases_.emplace_back(devices.solution().begin(), devices.solution().end());
    for (std::size_t k = 0; k < bias.size(); ++k)
        bias[k] += 1e-3 * (2 + scatter(k));
    stimuli_ = find_stimuli();
}

bool TimedExpressions::study(const std::vector<Bias>& biases) {
    biases_.insert(biases_.end(), biases.begin(), biases.end());
    std::vector<Stimulus> stimuli = find_stimuli();
    if (std::ranges::equal(stimuli, stimuli_, [](const Stimulus& now, const Stimulus& before) {
            return now.period_s == before.period_s &&
                   now.steady_from_s <= notably_later * before.steady_from_s;
        }))
        return false;
    stimuli_ = std::move(stimuli);
    return true;
}

double TimedExpressions::steady_from_s(const Expressions::Timed& it, double period_s) const {
    // ddt() cannot be evaluated out of turn.
    double steady_s = it.last_corner_s;
    for (std::size_t k = 0; k < biases_.size() && !it.has_memory && std::isfinite(steady_s); ++k)
        steady_s = std::max(steady_s, ngpss::steady_from_s(devices_, it, biases_[k], period_s));
    return steady_s;
}

std::vector<Stimulus> TimedExpressions::find_stimuli() const {
    std::vector<Stimulus> stimuli;
    for (const Expressions::Timed& it : expressions_) {
        // It may end up constant in spite of its sines, as a gated or damped kick does.
        Stimulus stimulus{.name = devices_.instances()[it.instance].name,
                          .instance = it.instance,
                          .steady_from_s = steady_from_s(it, 0),
                          .pulse = {}};
        if (it.periods_s.empty() || (std::isfinite(stimulus.steady_from_s) && !it.has_memory)) {
            stimuli.push_back(stimulus);
            continue;
        }
        const std::optional<double> common = common_period_s(it.periods_s);
        stimulus.steady_from_s = common ? steady_from_s(it, *common) : it.last_corner_s;
        for (const double period : common ? std::vector{*common} : it.periods_s) {
            stimulus.period_s = period;
            stimuli.push_back(stimulus);
        }
    }
    return stimuli;
}

}  // namespace ngpss
