#include "driver/session/signals/power.hpp"

#include "driver/session/signals/derived_signal.hpp"

namespace ngpss {
namespace {

constexpr double round_off = 1e-11;  // Of an unknown's scale.

// From its positive to its negative node.
Waveform current_of(const MeasuredPeriod& period, const Waveforms& waveforms,
                    const Sources::Source& source) {
    if (source.card.branch > 0)
        return waveforms[source.card.branch - 1];
    Trajectory samples;
    for (int point = 0; point < waveforms.samples.size(); ++point) {
        const double time_s = waveforms.samples.time_s(point);
        const double amperes = period.sources.current(source, period.origin_s + time_s);
        samples.append(time_s, Vector::Constant(1, amperes),
                       waveforms.samples.after_restart(point));
    }
    return {samples, 0};
}

double delivered_w(const MeasuredPeriod& period, const Waveforms& waveforms,
                   const Sources::Source& source) {
    const Waveform through = current_of(period, waveforms, source);
    const auto into = [&](int node) {
        return node > 0 ? through.mean_product(waveforms[node - 1]) : 0;
    };
    return into(source.card.negative) - into(source.card.positive);
}

// The power that an error of the whole scale in a source's voltage or current would make.
double power_scale_w(const MeasuredPeriod& period, const Sources::Source& source,
                     const Vector& scale) {
    const Trajectory& samples = period.fine.samples;
    const ngpss_source& card = source.card;
    double peak = 0;
    for (int point = 0; point < samples.size(); ++point) {
        const auto volts = [&](int node) { return node > 0 ? samples.value(point, node - 1) : 0; };
        peak = std::max(
            peak, std::abs(card.branch > 0 ? volts(card.positive) - volts(card.negative)
                                           : period.sources.current(
                                                 source, period.origin_s + samples.time_s(point))));
    }
    const auto unit = [&](int number) { return number > 0 ? scale[number - 1] : 0; };
    return peak * (card.branch > 0 ? unit(card.branch) : unit(card.positive) + unit(card.negative));
}

void measure_sources(const MeasuredPeriod& period, const Vector& scale, Result& result) {
    for (const Sources::Source& source : period.sources.all()) {
        const double watts = delivered_w(period, period.fine, source);
        const double error_w =
            std::max(period.min_error * power_scale_w(period, source, scale),
                     std::abs(delivered_w(period, period.coarse, source) - watts));
        result.power.push_back({source.name, watts, error_w});
        result.supply_power_error_w += error_w;
    }
}

DevicePower power_of(const MeasuredPeriod& period, const ProbedDevice& device,
                     const Vector& scale) {
    const DerivedSignal power(device, period.unknowns);
    const double watts = power.on(period.fine).mean();
    const Vector errors = std::max(period.min_error, round_off) * scale;
    return {device.name, watts,
            std::max(std::abs(power.on(period.coarse).mean() - watts),
                     power.errors(period.fine.samples, errors).first)};
}

// Whether a source is that load, or a part of it. ngspice calls x1.v1 "v.x1.v1".
bool belongs_to(const std::string& source, const std::string& load) {
    const std::string path = source.find(".x") == 1 ? source.substr(2) : source;
    return path == load || path.starts_with(load + ".");
}

void add_efficiency(const Wanted& wanted, Result& result) {
    Efficiency it;
    for (const std::string& load : wanted.loads) {
        const DevicePower& power = *std::ranges::find(
            result.device_power, wanted.devices.at(load).name, &DevicePower::name);
        it.loads.push_back(power.name);
        it.load_w += power.absorbed_w;
        it.load_error_w += power.error_w;
    }
    for (const SourcePower& source : result.power)
        if (std::ranges::none_of(it.loads,
                                 [&](const auto& load) { return belongs_to(source.name, load); })) {
            it.input_w += source.delivered_w;
            it.input_error_w += source.error_w;
        }
    if (!(it.input_w > it.input_error_w)) {
        result.warnings.emplace_back(
            "--load: the other independent sources deliver no power, so there is no efficiency");
        return;
    }
    it.ratio = it.load_w / it.input_w;
    it.ratio_error =
        (it.load_error_w + std::abs(it.ratio) * it.input_error_w) / (it.input_w - it.input_error_w);
    result.efficiency = std::move(it);
}

}  // namespace

void measure_power(const MeasuredPeriod& period, const Wanted& wanted, const Vector& scale,
                   Result& result) {
    measure_sources(period, scale, result);
    for (const std::string& name : wanted.probes)
        if (const ProbedDevice& device = wanted.devices.at(name);
            std::ranges::count(result.device_power, device.name, &DevicePower::name) == 0)
            result.device_power.push_back(power_of(period, device, scale));
    if (!wanted.loads.empty())
        add_efficiency(wanted, result);
}

}  // namespace ngpss
