#include "driver/output/measure.hpp"

#include <algorithm>

#include "driver/deck/text.hpp"
#include "linearize/interface/interrupt.hpp"

namespace ngpss {
namespace {

constexpr int fewest_dataset_points = 512;

// A node whose name says so, else the largest swing that is not a source's or a resonator's inside.
int choose_output(const Period& period, const Sources& sources) {
    const Range range = period.samples.range(1);
    Vector score = range.swing();
    double supply = 0;
    for (const Sources::Source& source : sources.all()) {
        if (source.card.branch == 0)
            continue;
        for (const int node : {source.card.positive - 1, source.card.negative - 1})
            if (node >= 0) {
                supply = std::max(supply, range.peak()[node]);
                score[node] *= 1e-4;
            }
    }
    double largest = 0;
    for (int k = 0; k < score.size(); ++k) {
        if (period.unknowns[k].internal || period.unknowns[k].quantity != Quantity::voltage)
            score[k] = -1;
        else if (supply > 0 && !period.driven && score[k] > 5 * supply)
            score[k] = 1e-3 * supply;
        largest = std::max(largest, score[k]);
    }
    for (int k = 0; k < score.size(); ++k) {
        const std::string& name = period.unknowns[k].name;
        const bool is_inner = name.find('.') != std::string::npos;
        if (score[k] > 1e-6 * largest && !is_inner && name.find("out") != std::string::npos)
            score[k] += 2 * largest;
        else if (is_inner && score[k] > 0)
            score[k] /= 2;
    }
    int best = 0;
    for (int k = 0; k < score.size(); ++k)
        best = score[k] > score[best] + 1e-3 * std::abs(score[best]) ? k : best;
    return best;
}

// The mesh points, and enough between them for a viewer that draws straight lines.
std::vector<double> dataset_times(const Trajectory& samples, double zero_s) {
    const double period_s = samples.times_s().back();
    std::vector<double> times_s{0, period_s};
    for (int point = 1; point < samples.size(); ++point) {
        const double length_s = samples.time_s(point) - samples.time_s(point - 1);
        const int parts = 1 + static_cast<int>(fewest_dataset_points * length_s / period_s);
        for (int part = 0; part < parts; ++part) {
            const double time_s = samples.time_s(point) - length_s * part / parts - zero_s;
            times_s.push_back(time_s - period_s * std::floor(time_s / period_s));
        }
    }
    std::ranges::sort(times_s);
    const auto is_same = [&](double a, double b) { return b - a < 1e-14 * period_s; };
    times_s.erase(std::unique(times_s.begin(), times_s.end(), is_same), times_s.end());
    times_s.back() = period_s;
    return times_s;
}

double delivered_w(const Period& period, const Sources& sources, const Sources::Source& source) {
    const auto through = [&] {
        if (source.card.branch > 0)
            return period.waveform(source.card.branch - 1);
        Trajectory samples;
        for (int point = 0; point < period.samples.size(); ++point) {
            const double time_s = period.samples.time_s(point);
            samples.append(time_s,
                           Vector::Constant(1, sources.current(source, period.origin_s + time_s)),
                           period.samples.after_restart(point));
        }
        return Waveform(samples, 0);
    }();
    const auto into = [&](int node) {
        return node > 0 ? through.mean_product(period.waveform(node - 1)) : 0;
    };
    return into(source.card.negative) - into(source.card.positive);
}

}  // namespace

void append_to(Dataset& data, const std::vector<Unknown>& unknowns, const Trajectory& record,
               double origin_s) {
    data.names.clear();
    for (const Unknown& unknown : unknowns)
        if (!unknown.internal)
            data.names.push_back(unknown.name);
    for (int point = 0; point < record.size(); ++point) {
        const double time_s = origin_s + record.time_s(point);
        if (!data.axis.empty() && time_s <= data.axis.back())
            continue;
        data.axis.push_back(time_s);
        for (std::size_t k = 0; k < unknowns.size(); ++k)
            if (!unknowns[k].internal)
                data.values.push_back(record.value(point, static_cast<int>(k)));
    }
}

int find_unknown(const std::vector<Unknown>& unknowns, const std::string& name) {
    for (const std::string& wanted : {lower(name), "v(" + lower(name) + ")"})
        for (std::size_t k = 0; k < unknowns.size(); ++k)
            if (!unknowns[k].internal && unknowns[k].name == wanted)
                return static_cast<int>(k);
    return -1;
}

void measure(const Period& period, const Sources& sources, int output, int harmonics,
             Result& result) {
    const double period_s = period.samples.times_s().back();
    const int chosen = choose_output(period, sources);
    output = output < 0 ? chosen : output;
    result.output = period.unknowns[output].name;

    double zero_s = -std::fmod(period.origin_s, period_s);
    if (!period.driven) {
        const Waveform reference = period.waveform(output);
        Complex fundamental = reference.harmonics(1).front();
        if (std::abs(fundamental) < 1e-3 * (reference.max() - reference.min()))
            fundamental = period.waveform(chosen).harmonics(1).front();
        zero_s = -std::arg(fundamental) / two_pi * period_s;
    }

    Dataset& data = result.period;
    data.axis = dataset_times(period.samples, zero_s);
    const auto count = std::ranges::count(period.unknowns, false, &Unknown::internal);
    data.values.resize(data.axis.size() * count);
    for (int unknown = 0; unknown < static_cast<int>(period.unknowns.size()); ++unknown) {
        if (period.unknowns[unknown].internal)
            continue;
        stop_if_interrupted();
        const Waveform waveform = period.waveform(unknown);
        Signal signal{period.unknowns[unknown].name, waveform.mean(), waveform.min(),
                      waveform.max(), waveform.harmonics(harmonics)};
        for (int k = 0; k < harmonics; ++k)
            signal.harmonics[k] *= std::polar(1.0, two_pi * (k + 1) * zero_s / period_s);
        for (std::size_t point = 0; point < data.axis.size(); ++point)
            data.values[point * count + data.names.size()] = waveform(data.axis[point] + zero_s);
        data.names.push_back(signal.name);
        result.signals.push_back(std::move(signal));
    }
    for (const Sources::Source& source : sources.all())
        result.power.push_back({source.name, delivered_w(period, sources, source)});
}

}  // namespace ngpss
