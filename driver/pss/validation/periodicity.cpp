#include "driver/pss/validation/periodicity.hpp"

#include "driver/pss/accuracy/differences.hpp"
#include "driver/pss/dc/equilibrium.hpp"
#include "linearize/step/evaluate.hpp"
#include "support/scatter.hpp"

namespace ngpss {
namespace {

// For waveforms. These are loose, since the shorter period is only a guess for Newton to confirm.
constexpr int min_points_per_repeat = 8;
constexpr double height_share = 0.02;  // Of the scale.
constexpr double width_share = 2e-3;   // Of the shorter period,
constexpr double unlike_share = 1e-2;  // and so is the time for which repeats may differ.
constexpr int glances = 64;
constexpr int max_missed_glances = 6;

// For the drive. The shares of a time are no round numbers, where a corner might lie.
constexpr int drive_samples = 97;
constexpr double sample_offset = 0.37;
constexpr double unlike_shift = 0.47;
constexpr double same_drive_share = 1e-8;  // Of its change over that shift, plus
constexpr double level_share = 1e-6;       // this much of its level.
constexpr double negligible_drive = 1e-18;

bool repeats_at(const Waveform& waveform, double time_s, double shift_s, double height) {
    return waveform.passes_near(std::fmod(time_s + shift_s, waveform.period_s()),
                                width_share * shift_s, waveform(time_s), height);
}

bool may_repeat(const IntegratedPeriod& period, const Waveform& waveform, int count,
                double height) {
    int misses = 0;
    for (int k = 0; k < glances && misses <= max_missed_glances; ++k)
        misses += repeats_at(waveform, period.period_s * (1 + scatter(k)) / 2,
                             period.period_s / count, height)
                      ? 0
                      : 1;
    return misses <= max_missed_glances;
}

// A mesh resolves like spikes unevenly, so brief differences are let pass. Cycles that do differ
// must remember it in some state, which then differs for long.
bool repeats(const IntegratedPeriod& period, const Waveform& waveform, int count, double height) {
    const double shift_s = period.period_s / count;
    double allowed_s = unlike_share * shift_s;
    double previous_s = 0;
    for (const double time_s : period.trajectory.times_s()) {
        const double length_s = time_s - std::exchange(previous_s, time_s);
        if (!repeats_at(waveform, time_s, shift_s, height))
            allowed_s -= length_s;
        if (allowed_s < 0)
            return false;
    }
    return true;
}

// At each point's own x, with the switches as they would settle there.
bool repeats_at(Circuit& circuit, std::span<const LoadPoint> points, double shift_s) {
    const SwitchStates states = circuit.switch_states();
    Switches* switches = circuit.switches();
    Vector jacobian;
    const auto load = [&](LoadPoint point, double later_s, Vector& residual) {
        point.time_s += later_s;
        for (int round = 0; switches != nullptr && round < 4 * switches->guard_count(); ++round)
            if (!cross_a_guard(*switches, point.x, point.time_s))
                break;
        const bool is_defined = load_settled(circuit, point, residual, jacobian);
        circuit.set_switch_states(states);
        return is_defined;
    };

    Vector now;
    Vector later;
    Vector between;
    Vector difference = Vector::Zero(circuit.size());
    Vector size = difference;
    for (const LoadPoint& point : points) {
        if (!load(point, 0, now) || !load(point, shift_s, later) ||
            !load(point, unlike_shift * shift_s, between))
            return false;
        difference = difference.cwiseMax((later - now).cwiseAbs());
        size = size.cwiseMax((between - now).cwiseAbs() + level_share * now.cwiseAbs());
    }
    return (difference.array() <= same_drive_share * size.array() + negligible_drive).all();
}

}  // namespace

std::vector<int> repeats_within(const Circuit& circuit, const DiscreteOrbit& orbit, int max_repeats,
                                const std::function<bool(int)>& is_possible) {
    const IntegratedPeriod& period = *orbit.period;
    std::vector<int> counts;
    for (int k = std::min(max_repeats, period.trajectory.size() / min_points_per_repeat); k >= 2;
         --k)
        counts.push_back(k);
    const std::vector<int> unknowns =
        telling_unknowns(circuit.unknowns(), circuit.structure()->coupled);
    bool moves = false;
    // Under close tones, one unknown may pass hundreds of counts that a glance at the next rejects.
    for (const auto test : {may_repeat, repeats}) {
        WaveformReader reader(period, unknowns);
        for (std::size_t k = 0; k < unknowns.size() && !counts.empty(); ++k) {
            const Waveform waveform = reader.next();
            const double height = height_share * orbit.scale.values()[unknowns[k]];
            moves = moves || waveform.max() - waveform.min() > height;
            if (waveform.max() - waveform.min() > height)
                std::erase_if(counts,
                              [&](int count) { return !test(period, waveform, count, height); });
        }
        if (!moves)  // A constant has no shortest period.
            return {};
        if (test == may_repeat)
            std::erase_if(counts, std::not_fn(is_possible));
    }
    return counts;
}

bool drive_repeats(Circuit& circuit, const Vector& x, double from_s, double period_s) {
    std::vector<LoadPoint> points(drive_samples);
    for (int k = 0; k < drive_samples; ++k)
        points[k] = {span_of(x), from_s + period_s * (k + sample_offset) / drive_samples};
    return repeats_at(circuit, points, period_s);
}

bool drive_repeats(Circuit& circuit, const IntegratedPeriod& period, double shift_s) {
    std::vector<LoadPoint> points;
    for (const RecordedStep& step : period.steps)
        points.push_back({span_of(step.last_x()),
                          period.origin_s + step.start_s + sample_offset * step.length_s});
    return repeats_at(circuit, points, shift_s);
}

}  // namespace ngpss
