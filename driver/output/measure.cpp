#include "driver/output/measure.hpp"

#include <algorithm>
#include <unordered_set>

#include <fmt/format.h>

#include "driver/deck/text.hpp"
#include "driver/output/signal_errors.hpp"
#include "linearize/interface/interrupt.hpp"
#include "support/parallel.hpp"

namespace ngpss {
namespace {

constexpr int fewest_dataset_points = 512;

// A node whose name says so, else the largest swing that is not a source's or a resonator's inside.
int choose_output(const Period& period, const Sources& sources) {
    const Range range = period.waveforms.samples.range(1);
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
            return period.waveforms[source.card.branch - 1];
        Trajectory samples;
        for (int point = 0; point < period.waveforms.samples.size(); ++point) {
            const double time_s = period.waveforms.samples.time_s(point);
            samples.append(time_s,
                           Vector::Constant(1, sources.current(source, period.origin_s + time_s)),
                           period.waveforms.samples.after_restart(point));
        }
        return Waveforms(samples)[0];
    }();
    const auto into = [&](int node) {
        return node > 0 ? through->mean_product(*period.waveforms[node - 1]) : 0;
    };
    return into(source.card.negative) - into(source.card.positive);
}

// The power that an error of the whole scale in a source's voltage or current would make.
double power_scale_w(const Period& period, const Sources& sources, const Sources::Source& source,
                     const Vector& scale) {
    const Trajectory& samples = period.waveforms.samples;
    const ngpss_source& card = source.card;
    double peak = 0;
    for (int point = 0; point < samples.size(); ++point) {
        const auto volts = [&](int node) { return node > 0 ? samples.value(point, node - 1) : 0; };
        peak = std::max(
            peak, std::abs(card.branch > 0
                               ? volts(card.positive) - volts(card.negative)
                               : sources.current(source, period.origin_s + samples.time_s(point))));
    }
    const auto unit = [&](int number) { return number > 0 ? scale[number - 1] : 0; };
    return peak * (card.branch > 0 ? unit(card.branch) : unit(card.positive) + unit(card.negative));
}

void measure_power(const Period& period, const PeriodErrors& errors, const Sources& sources,
                   const Vector& scale, Result& result) {
    for (const Sources::Source& source : sources.all()) {
        const double watts = delivered_w(period, sources, source);
        double error_w = errors.waveforms * power_scale_w(period, sources, source, scale);
        if (errors.coarse != nullptr) {
            const Period coarse{period.unknowns, *errors.coarse, period.origin_s, period.driven};
            error_w = std::max(error_w, std::abs(delivered_w(coarse, sources, source) - watts));
        }
        result.power.push_back({source.name, watts, error_w});
        result.supply_power_error_w += error_w;
    }
}

// Where the result's time 0 lies. In an oscillator it is the crest of one unknown's fundamental.
struct TimeZero {
    const Period& period;
    int reference;

    [[nodiscard]] double within(const Waveforms& waveforms) const {
        const double period_s = waveforms.samples.times_s().back();
        return period.driven
                   ? -std::fmod(period.origin_s, period_s)
                   : -std::arg(waveforms[reference]->harmonics(1).front()) / two_pi * period_s;
    }
};

Signal signal_of(const std::string& name, const Waveform& waveform, int harmonics, double zero_s) {
    Signal signal{name, waveform.mean(), waveform.min(), waveform.max(),
                  waveform.harmonics(harmonics)};
    for (int h = 0; h < harmonics; ++h)
        signal.harmonics[h] *= std::polar(1.0, two_pi * (h + 1) * zero_s / waveform.period_s());
    return signal;
}

void measure_signals(const Period& period, const PeriodErrors& errors, const Selection& selection,
                     const TimeZero& zero, const Vector& scale, Result& result) {
    const double zero_s = zero.within(period.waveforms);
    const double coarse_zero_s = errors.coarse != nullptr ? zero.within(*errors.coarse) : 0;
    Dataset& data = result.period;
    std::vector<std::pair<int, int>> unknowns_and_columns;
    for (int unknown = 0; unknown < static_cast<int>(period.unknowns.size()); ++unknown) {
        if (period.unknowns[unknown].internal || !selection.is_signal[unknown])
            continue;
        const bool is_saved = selection.datasets && selection.is_saved[unknown];
        unknowns_and_columns.emplace_back(unknown, is_saved ? data.names.size() : -1);
        if (is_saved)
            data.names.push_back(period.unknowns[unknown].name);
    }
    if (selection.datasets)
        data.axis = dataset_times(period.waveforms.samples, zero_s);
    data.values.resize(data.axis.size() * data.names.size());
    result.signals.resize(unknowns_and_columns.size());

    const auto measure_some = [&](int first, int end) {
        for (int k = first; k < end; ++k) {
            stop_if_interrupted();
            const auto [unknown, column] = unknowns_and_columns[k];
            const auto waveform = period.waveforms[unknown];
            const std::string& name = period.unknowns[unknown].name;
            Signal& signal = result.signals[k] =
                signal_of(name, *waveform, selection.harmonics, zero_s);
            std::optional<Signal> coarse;
            if (errors.coarse != nullptr)
                coarse =
                    signal_of(name, *(*errors.coarse)[unknown], selection.harmonics, coarse_zero_s);
            add_errors(
                signal, coarse ? *coarse : signal,
                {errors.waveforms, signal.is_voltage() ? errors.waveforms : errors.source_currents,
                 scale[unknown]});
            if (column >= 0)
                waveform->sample(data.axis, zero_s, &data.values[column], data.names.size());
        }
    };
    in_parallel(static_cast<int>(result.signals.size()),
                pieces_worth_a_thread / period.waveforms.samples.size(), measure_some);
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

void append_to(Dataset& data, const std::vector<Unknown>& unknowns, const Trajectory& record,
               double origin_s) {
    data.names.clear();
    data.values.reserve(data.values.size() + record.size() * unknowns.size());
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

int require_unknown(const std::vector<Unknown>& unknowns, const std::string& name,
                    std::string_view flag) {
    if (const int found = find_unknown(unknowns, name); found >= 0)
        return found;
    std::string names;
    int count = 0;
    for (const Unknown& unknown : unknowns)
        if (!unknown.internal && ++count <= 12)
            names += " " + unknown.name;
    throw Failure(Status::bad_input, fmt::format("{}: the circuit has no node '{}'; it has{}{}",
                                                 flag, name, names, count > 12 ? " and more" : ""));
}

std::vector<int> unknowns_named(const std::vector<Unknown>& unknowns,
                                const std::vector<std::string>& names) {
    const std::unordered_set<std::string_view> wanted(names.begin(), names.end());
    std::vector<int> found;
    for (std::size_t k = 0; k < unknowns.size(); ++k)
        if (wanted.contains(unknowns[k].name))
            found.push_back(static_cast<int>(k));
    return found;
}

double measure(const Period& period, const PeriodErrors& errors, const Sources& sources,
               Selection selection, Result& result) {
    const int chosen = choose_output(period, sources);
    const int output = selection.output < 0 ? chosen : selection.output;
    selection.is_signal[output] = selection.is_saved[output] = true;
    result.output = period.unknowns[output].name;

    TimeZero zero{period, output};
    if (!period.driven)
        if (const auto waveform = period.waveforms[output];
            std::abs(waveform->harmonics(1).front()) < 1e-3 * (waveform->max() - waveform->min()))
            zero.reference = chosen;

    const Scale scale(period.unknowns, period.waveforms.samples.range());
    measure_signals(period, errors, selection, zero, scale.values(), result);
    if (selection.datasets)
        keep_only(result.stabilisation, result.period.names);
    else
        result.stabilisation = {};
    measure_power(period, errors, sources, scale.values(), result);
    return zero.within(period.waveforms);
}

}  // namespace ngpss
