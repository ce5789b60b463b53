#include "driver/session/signals/measure.hpp"

#include <unordered_set>

#include "driver/session/signals/default_output.hpp"
#include "driver/session/signals/edges.hpp"
#include "driver/session/signals/measurements.hpp"
#include "driver/session/signals/power.hpp"
#include "driver/session/signals/signal_errors.hpp"
#include "driver/session/signals/thinning.hpp"

namespace ngpss {
namespace {

constexpr int min_dataset_points = 512;
// Of its swing: the fundamental that an output needs to set an oscillator's time 0.
constexpr double min_crest_share = 1e-3;

// The mesh points, and enough between them for a viewer that draws straight lines.
std::vector<double> dataset_times(const Trajectory& samples, double zero_s) {
    const double period_s = samples.times_s().back();
    std::vector<double> times_s{0, period_s};
    for (int point = 1; point < samples.size(); ++point) {
        const double length_s = samples.time_s(point) - samples.time_s(point - 1);
        const int parts = 1 + static_cast<int>(min_dataset_points * length_s / period_s);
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

void thin(Dataset& data, std::vector<std::string>& warnings) {
    const std::size_t stride = thinning_stride(data.axis.size(), data.names.size());
    if (stride == 1)
        return;
    std::vector<double> times_s;
    for (std::size_t point = 0; point + 1 < data.axis.size(); point += stride)
        times_s.push_back(data.axis[point]);
    times_s.push_back(data.axis.back());
    data.axis = std::move(times_s);
    warnings.push_back(
        fmt::format("the period's waveforms are written with one point in {}, but measured with "
                    "all; --save with fewer signals, or a larger --memory, writes more",
                    stride));
}

Waveform waveform_of(const Waveforms& waveforms, const NamedSignal& signal) {
    return waveforms.between(signal.positive, signal.negative);
}

// Where the result's time 0 lies. In an oscillator it is the crest of one signal's fundamental.
double zero_within(const MeasuredPeriod& period, const Waveforms& waveforms,
                   const NamedSignal& reference) {
    const double period_s = waveforms.samples.times_s().back();
    if (period.driven)
        return -std::fmod(period.origin_s, period_s);
    return -std::arg(waveform_of(waveforms, reference).harmonics(1)[0]) / two_pi * period_s;
}

Signal signal_of(const std::string& name, const Waveform& waveform, int harmonics, double zero_s) {
    Signal signal{name, waveform.mean(), waveform.min(), waveform.max(),
                  waveform.harmonics(harmonics)};
    signal.rms = std::sqrt(waveform.mean_product(waveform));
    for (int h = 0; h < harmonics; ++h)
        signal.harmonics[h] *= std::polar(1.0, two_pi * (h + 1) * zero_s / waveform.period_s());
    return signal;
}

void lay_out_dataset(const MeasuredPeriod& period, const Selection& selection, double zero_s,
                     Result& result) {
    Dataset& data = result.period;
    for (std::size_t k = 0; k < period.unknowns.size(); ++k)
        if (selection.is_saved[k] && !period.unknowns[k].internal)
            data.names.push_back(period.unknowns[k].name);
    for (const NamedSignal& pair : selection.pairs)
        data.names.push_back(pair.name);
    data.axis = dataset_times(period.fine.samples, zero_s);
    thin(data, result.warnings);
    data.values.resize(data.axis.size() * data.names.size());
}

void measure_signals(const MeasuredPeriod& period, const Selection& selection,
                     const TimeZeros& zeros, const Vector& scale, Result& result) {
    const double zero_s = zeros.fine_s;
    if (selection.datasets)
        lay_out_dataset(period, selection, zero_s, result);
    Dataset& data = result.period;
    std::size_t column = 0;
    const auto add = [&](const std::string& name, const Waveform& fine, const Waveform& coarse,
                         double size) {
        Signal& signal =
            result.signals.emplace_back(signal_of(name, fine, selection.harmonics, zero_s));
        add_errors(signal, signal_of(name, coarse, selection.harmonics, zeros.coarse_s),
                   {period.min_error,
                    signal.is_voltage() ? period.min_error : period.min_current_error, size});
        signal.edges = edges_of(fine, coarse, std::max(signal.min_error, signal.max_error));
        if (column < data.names.size() && data.names[column] == name)
            fine.sample(data.axis, zero_s, &data.values[column++], data.names.size());
    };

    std::vector<int> measured;
    for (int unknown = 0; unknown < scale.size(); ++unknown)
        if (!period.unknowns[unknown].internal && selection.is_signal[unknown])
            measured.push_back(unknown);
    WaveformReader fine(period.fine, measured);
    WaveformReader coarse(period.coarse, measured);
    for (const int unknown : measured)
        add(period.unknowns[unknown].name, fine.next(), coarse.next(), scale[unknown]);
    for (const NamedSignal& pair : selection.pairs)
        add(pair.name, waveform_of(period.fine, pair), waveform_of(period.coarse, pair),
            (pair.positive < 0 ? 0 : scale[pair.positive]) + scale[pair.negative]);
}

// As a last column, from those of its nodes.
void add_pair(Dataset& data, const NamedSignal& pair, const std::vector<Unknown>& unknowns) {
    const std::size_t width = data.names.size();
    const auto column_of = [&](int node) {
        return node < 0
                   ? width
                   : static_cast<std::size_t>(std::ranges::find(data.names, unknowns[node].name) -
                                              data.names.begin());
    };
    const std::size_t positive = column_of(pair.positive);
    const std::size_t negative = column_of(pair.negative);
    std::vector<double> values;
    values.reserve(data.axis.size() * (width + 1));
    for (std::size_t point = 0; point < data.axis.size(); ++point) {
        const std::span row(&data.values[point * width], width);
        const auto at = [&](std::size_t column) { return column < width ? row[column] : 0; };
        values.insert(values.end(), row.begin(), row.end());
        values.push_back(at(positive) - at(negative));
    }
    data.values = std::move(values);
    data.names.push_back(pair.name);
}

void keep_only(Dataset& data, const std::vector<std::string>& names) {
    if (data.names.size() <= names.size())
        return;
    const std::unordered_set<std::string_view> wanted(names.begin(), names.end());
    std::vector<bool> is_kept;
    for (const std::string& name : data.names)
        is_kept.push_back(wanted.contains(name));
    std::size_t kept = 0;
    for (std::size_t k = 0; k < data.values.size(); ++k)
        if (is_kept[k % is_kept.size()])
            data.values[kept++] = data.values[k];
    data.values.resize(kept);
    data.names = names;
}

}  // namespace

double measure(const MeasuredPeriod& period, Selection selection, Result& result) {
    const int favourite = choose_output(period, selection.wanted);
    const NamedSignal chosen{period.unknowns[favourite].name, favourite};
    const NamedSignal output = selection.output.value_or(chosen);
    selection.keep(output);
    result.output = output.name;

    const Waveform waveform = waveform_of(period.fine, output);
    const bool has_crest =
        std::abs(waveform.harmonics(1)[0]) >= min_crest_share * (waveform.max() - waveform.min());
    const NamedSignal& reference = has_crest ? output : chosen;
    const Scale scale(period.unknowns, period.fine.samples.range());
    const TimeZeros zeros{zero_within(period, period.fine, reference),
                          zero_within(period, period.coarse, reference)};
    measure_signals(period, selection, zeros, scale.values(), result);
    if (selection.datasets && !result.stabilisation.axis.empty()) {
        for (const NamedSignal& pair : selection.pairs)
            add_pair(result.stabilisation, pair, period.unknowns);
        keep_only(result.stabilisation, result.period.names);
    } else {
        result.stabilisation = {};
    }
    measure_power(period, selection.wanted, scale.values(), result);
    take_measurements(period, selection, scale.values(), zeros, result);
    return zeros.fine_s;
}

}  // namespace ngpss
