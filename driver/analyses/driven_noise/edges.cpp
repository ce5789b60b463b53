#include "driver/analyses/driven_noise/edges.hpp"

#include "linearize/waveform/waveform.hpp"
#include "support/failure.hpp"

namespace ngpss {
namespace {

constexpr int bisections = 50;
// Of the step that holds the crossing, to either side of that.
constexpr double slope_reach = 1e-3;
// A span's first step is far too short to move this share of the swing, but by a jump.
constexpr double jump_share = 0.1;

class OutputWaveform {
public:
    OutputWaveform(const IntegratedPeriod& period, const Output& output) {
        for (const auto& [unknown, sign] : {std::pair{output.positive, 1}, {output.negative, -1}})
            if (unknown >= 0)
                parts_.emplace_back(Waveform(period, unknown), sign);
    }

    double operator()(double time_s) const {
        double value = 0;
        for (const auto& [waveform, sign] : parts_)
            value += sign * waveform(time_s);
        return value;
    }

private:
    std::vector<std::pair<Waveform, int>> parts_;
};

Vector samples_of(const IntegratedPeriod& period, const Output& output) {
    const Probe probe{output.positive, output.negative, 0, {}};
    Vector samples = Vector::NullaryExpr(period.trajectory.size(), [&](Eigen::Index point) {
        return probe.read(period.trajectory.x(static_cast<int>(point)));
    });
    samples[0] = samples[samples.size() - 1];
    return samples;
}

Crossings crossings_on(const IntegratedPeriod& period, const Output& output, double level,
                       double sign) {
    const Vector above = sign * (samples_of(period, output).array() - level);
    const OutputWaveform waveform(period, output);
    Crossings crossings{level, {}, {}, 0};
    for (int k = 0; k < period.step_count(); ++k) {
        if (!(above[k] < 0 && above[k + 1] >= 0))
            continue;
        const RecordedStep& step = period.steps[k];
        if (step.begins_span() &&
            above[k + 1] - above[k] > jump_share * (above.maxCoeff() - above.minCoeff()))
            throw bad_input(
                "the output jumps through {:g}, so it has no slope there; take the edge of what "
                "makes it jump, or give it a capacitance",
                level);
        const double start_s = period.trajectory.time_s(k);
        const double end_s = period.trajectory.time_s(k + 1);
        double low_s = start_s;
        double high_s = end_s;
        for (int round = 0; round < bisections; ++round) {
            const double middle_s = (low_s + high_s) / 2;
            (sign * (waveform(middle_s) - level) < 0 ? low_s : high_s) = middle_s;
        }
        const double reach_s = slope_reach * step.length_s;
        const double middle_s = std::clamp(high_s, start_s + 2 * reach_s, end_s - 2 * reach_s);
        crossings.times_s.push_back(high_s);
        crossings.slopes.push_back(
            std::abs(waveform(middle_s + reach_s) - waveform(middle_s - reach_s)) / (2 * reach_s));
    }
    return crossings;
}

}  // namespace

Crossings find_crossings(const Orbit& orbit, const Output& output, const Edge& edge) {
    const Vector samples = samples_of(*orbit.period, output);
    const double level = edge.level.value_or((samples.minCoeff() + samples.maxCoeff()) / 2);
    const double sign = edge.is_rising ? 1 : -1;
    Crossings crossings = crossings_on(*orbit.period, output, level, sign);
    const Crossings coarse = crossings_on(*orbit.coarse.period, output, level, sign);
    if (crossings.times_s.empty() || coarse.times_s.size() != crossings.times_s.size())
        throw bad_input("the output runs from {:g} to {:g}, and does not clearly cross {:g}",
                        samples.minCoeff(), samples.maxCoeff(), level);
    for (std::size_t k = 0; k < coarse.slopes.size(); ++k)
        crossings.slope_error =
            std::max(crossings.slope_error, std::abs(coarse.slopes[k] / crossings.slopes[k] - 1));
    return crossings;
}

}  // namespace ngpss
