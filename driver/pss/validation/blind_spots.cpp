#include "driver/pss/validation/blind_spots.hpp"

#include <numeric>

#include "support/diagnosis.hpp"
#include "support/interrupt.hpp"

namespace ngpss {
namespace {

// A state ramps if it rises by this share of its swing in a period.
constexpr double ramp_share = 0.1;
constexpr double round_off = 1e-14;
// A start is on an event if the span beside it is below this share of the longest.
constexpr double min_span_share = 1e-2;
constexpr double window_samples = 1e4;  // In a period.
// A window's step must shrink to this share to be worth another solve.
constexpr double min_window_gain = 0.9;
// Hidden modes are sought in the longest step of each of this many parts of the period. They are
// faster than this many times the step's rate, and grow by this much in it.
constexpr int hidden_mode_parts = 3;
constexpr double min_hidden_rate = 3;
constexpr double min_hidden_growth = 0.1;

}  // namespace

void refuse_ramp(const Circuit& circuit, const DiscreteOrbit& orbit) {
    const Vector& end = orbit.period->end();
    const Vector rise = end - orbit.period->starts.front().x;
    const Vector allowed = ramp_share * orbit.range.swing() + round_off * orbit.range.peak();
    for (const int k : orbit.monodromy().states())
        if (std::abs(rise[k]) > allowed[k] + min_scale(circuit.unknowns()[k].quantity))
            throw Diagnosis(Cause::ramp, circuit.unknowns()[k].name, end[k], rise[k]);
}

std::optional<ShootingGuess> start_between_events(const IntegratedPeriod& period) {
    const std::vector<std::vector<double>>& spans = period.mesh.spans;
    if (period.driven || spans.size() <= period.starts.size())
        return std::nullopt;
    const auto length = [](const std::vector<double>& span) {
        return std::reduce(span.begin(), span.end());
    };
    const auto longest = std::ranges::max_element(spans, {}, length);
    if (period.steps.front().switches == period.starts.front().switches &&
        std::min(length(spans.front()), length(spans.back())) > min_span_share * length(*longest))
        return std::nullopt;
    std::size_t first = 0;
    for (auto span = spans.begin(); span != longest; ++span)
        first += span->size();
    const RecordedStep& step = period.steps[first];
    const int middle =
        point_at_time(period.trajectory, step.start_s + length(*longest) * period.period_s / 2);
    ShootingGuess guess = period.in_one_go(period.starts.size());
    guess.starts.front() = {period.trajectory.x(middle), step.switches};
    return guess;
}

std::optional<double> step_for_missed_windows(Circuit& circuit, const DiscreteOrbit& orbit) {
    const IntegratedPeriod& period = *orbit.period;
    double narrowest = 1;
    for (int k = 0; k < period.step_count() && circuit.may_have_windows(); ++k) {
        stop_if_interrupted();
        const RecordedStep& step = period.steps[k];
        if (step.begins_span()) {
            circuit.set_switch_states(step.switches);
            continue;
        }
        const auto point = [&](int i) {
            return LoadPoint{span_of(i == 0 ? period.trajectory.x(k) : step.x(i)),
                             period.origin_s + step.start_s + step.method->c[i] * step.length_s};
        };
        for (int gap = 0; gap < max_stages; ++gap) {
            const LoadPoint from = point(stages_in_time[gap]);
            const LoadPoint to = point(stages_in_time[gap + 1]);
            const auto samples =
                static_cast<int>(window_samples * (to.time_s - from.time_s) / period.period_s);
            if (samples == 0)
                continue;
            if (const int inside =
                    circuit.samples_in_window(from, to, samples, span_of(orbit.scale.values())))
                narrowest = std::min(narrowest, inside / window_samples);
        }
    }
    // Stages are at most a third of a step apart.
    const double step = 2 * narrowest;
    return step < min_window_gain * period.mesh.window_step ? std::optional(step) : std::nullopt;
}

std::optional<HiddenMode> find_hidden_mode(Circuit& circuit, const IntegratedPeriod& period) {
    if (circuit.switches() != nullptr)
        return std::nullopt;  // Their states at each point are not on record.
    const Trajectory& samples = period.trajectory;
    const auto bound = [&](int part) {
        return std::max(1, point_at_time(samples, period.period_s * part / hidden_mode_parts));
    };
    for (int part = 0; part < hidden_mode_parts; ++part) {
        int point = bound(part);
        for (int end = point, last = bound(part + 1); end <= last; ++end)
            point = period.steps[end - 1].length_s > period.steps[point - 1].length_s ? end : point;
        const StepFrame* longest = &period.steps[point - 1];
        const double time_s = period.origin_s + samples.time_s(point);
        const State state{samples.x(point), {}};
        const Rates rates{min_hidden_rate / longest->length_s, fastest_transistor_per_s, true};
        for (const NaturalMode& mode : natural_modes(circuit, state.x, time_s, rates))
            if (mode.rate_per_s.real() * longest->length_s >= min_hidden_growth &&
                std::abs(mode.rate_per_s) <= fastest_transistor_per_s) {
                const double size = nonlinear_amplitude(circuit, state, time_s, mode).value_or(1);
                const Kick kick{size * mode.shape.real(), mode.time_scale_s()};
                return HiddenMode{point, kick, describe(circuit, mode)};
            }
    }
    return std::nullopt;
}

}  // namespace ngpss
