#include "ngspice-bridge/noise/spice_noise.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>

#include "ngspice-bridge/devices/device_kinds.hpp"
#include "support/scatter.hpp"
#include "support/words.hpp"

namespace ngpss {
namespace {

bool is_lossless_or_source(std::string_view kind) {
    return is_one_of(kind, {"Capacitor", "Inductor", "mutual", "Tranline", "Vsource", "Isource"});
}

// These state a relation between signals, and stand for no device in particular.
bool is_ideal_block(std::string_view kind) {
    return is_one_of(kind, {"VCVS", "VCCS", "CCCS", "CCVS", "ASRC", "spice2poly", "gain", "summer",
                            "mult", "divide", "limit", "climit", "ilimit", "pwl", "multi_input_pwl",
                            "cmeter", "lmeter"});
}

bool is_flicker(std::string_view mechanism) {
    return mechanism.starts_with("1ov");
}

// ngspice names the B source of "r1" "br1", and in a subcircuit that of "r.x1.r1" "b.x1.br1". This
// gives the name of a resistor beside it: that one's own, with a prefix and a suffix.
std::string resistor_beside(std::string source, std::string_view prefix, std::string_view suffix) {
    const std::size_t dot = source.rfind('.');
    if (dot == std::string::npos)
        return source.replace(0, 1, prefix).append(suffix);
    source.front() = 'r';
    return source.replace(dot + 1, 1, prefix).append(suffix);
}

// Models give this little, in place of zero, so that they can take its logarithm.
constexpr double silence = 1e-60;

constexpr double boltzmann_j_per_k = 1.380649e-23;

}  // namespace

SpiceNoise::SpiceNoise(const SpiceCircuit& circuit, double carrier_hz,
                       std::span<const LoadPoint> points)
    : devices_(circuit.devices()), carrier_hz_(carrier_hz) {
    // With a current in every resistor, those that flicker show it.
    std::vector<double> x(points.front().x.begin(), points.front().x.end());
    for (std::size_t k = 0; k < x.size(); ++k)
        x[k] += 1e-3 * scatter(k);
    std::copy_n(x.begin(), devices_.solution().size(), devices_.solution().begin());
    for (Device& device : list_devices())
        study(std::move(device));
    for (const auto& [line, is_series, row, ohms] : circuit.line_noise())
        add({line, is_series ? "r" : "g"},
            {row, -1, std::sqrt(4 * boltzmann_j_per_k * devices_.summary().temperature_k * ohms)});
    find_exponents(points);
    for (const Sources::Source& source : circuit.sources().all())
        if (source.was_noise)
            missing_.push_back(source.name + " (transient noise)");
}

void SpiceNoise::load(std::span<const int> instances, double time_s) const {
    constexpr int max_loads = 100;
    // Some models limit their inputs without saying so, but not by much once none says so.
    for (int count = 0, exact = 0; count < max_loads && exact < 3; ++count)
        exact = devices_.load(instances, {}, point_at(time_s, 0)) == Load::exact ? exact + 1 : 0;
}

std::vector<SpiceNoise::Device> SpiceNoise::list_devices() const {
    std::vector<Device> devices;
    std::set<std::string> quiet_resistors;
    for (int instance = 0; instance < static_cast<int>(devices_.instances().size()); ++instance) {
        const Instance& it = devices_.instances()[instance];
        if (is_lossless_or_source(it.kind) || is_lossy_line(it.kind) || is_analog_block(it.kind))
            continue;
        load({&instance, 1}, 0);
        Device& device = devices.emplace_back(Device{instance, it.name, {}, {}});
        devices_.library().get_noise_names(instance, &device.layout);
        if (it.kind == "Resistor" && device.layout.count == 0)
            quiet_resistors.insert(it.name);
    }

    // For `noisy=1` ngspice adds the noise of a resistor of 1 ohm, scaled without regard to `m`.
    std::set<std::string> stand_ins;
    for (Device& device : devices)
        if (device.layout.origin == NGPSS_BEHAVIOURAL_RESISTOR) {
            stand_ins.insert(resistor_beside(device.name, "r", "_2"));
            if (quiet_resistors.contains(resistor_beside(device.name, "r", noise_flag_suffix)))
                device.layout.count = 0;
            device.name = resistor_beside(device.name, "", "");
        }
    std::erase_if(devices, [&](const Device& device) { return stand_ins.contains(device.name); });
    return devices;
}

void SpiceNoise::study(Device device) {
    const std::string& kind = devices_.instances()[device.instance].kind;
    const ngpss_noise_layout& layout = device.layout;
    if (layout.origin == NGPSS_BEHAVIOURAL_CONDUCTANCE ||
        (layout.origin == NGPSS_NO_NOISE_MODEL && !is_ideal_block(kind)))
        missing_.push_back(device.name);
    else if (layout.left_out != nullptr)
        missing_.push_back(device.name + " (" + layout.left_out + ")");

    const Slots slots = slots_of(device, carrier_hz_);
    for (int slot = 0; slot < layout.count; ++slot) {
        const ngpss_noise& noise = slots[slot];
        const bool induces = noise.induced_positive != noise.induced_negative;
        if ((noise.positive == noise.negative && !induces) ||
            (kind == "Resistor" && !(noise.density > 0)))
            continue;
        const bool flickers = is_flicker(layout.names[slot]);
        if (kind != "Resistor" || flickers)
            device.slots_and_sources.emplace_back(slot, sources_.size());
        const NoiseSource source{device.name, layout.names[slot], flickers ? 1. : 0., induces};
        add(source, sample_of(noise, source));
    }
    if (!device.slots_and_sources.empty()) {
        varying_instances_.push_back(device.instance);
        varying_.push_back(std::move(device));
    }
}

SpiceNoise::Slots SpiceNoise::slots_of(const Device& device, double frequency_hz) const {
    Slots slots;
    devices_.library().get_noise(device.instance, &device.layout, frequency_hz, slots.data());
    return slots;
}

void SpiceNoise::find_exponents(std::span<const LoadPoint> points) {
    std::vector<double> loudest(sources_.size(), silence);
    for (const LoadPoint& point : points) {
        std::copy_n(point.x.begin(), devices_.solution().size(), devices_.solution().begin());
        load(varying_instances_, point.time_s);
        for (const Device& device : varying_) {
            const Slots low = slots_of(device, 1);
            const Slots high = slots_of(device, 10);
            for (const auto& [slot, source] : device.slots_and_sources)
                if (is_flicker(sources_[source].mechanism) && low[slot].density > loudest[source]) {
                    loudest[source] = low[slot].density;
                    sources_[source].exponent =
                        std::round(1e9 * std::log10(low[slot].density / high[slot].density)) / 1e9;
                }
        }
    }
}

void SpiceNoise::add(NoiseSource source, const NoiseSample& sample) {
    sources_.push_back(std::move(source));
    constant_.push_back(sample);
}

NoiseSample SpiceNoise::sample_of(const ngpss_noise& slot, const NoiseSource& source) const {
    const auto root = [](double density) { return density > silence ? std::sqrt(density) : 0; };
    NoiseSample sample{slot.positive - 1,
                       slot.negative - 1,
                       root(slot.density),
                       slot.induced_positive - 1,
                       slot.induced_negative - 1,
                       root(slot.induced_density) / (2 * std::numbers::pi * carrier_hz_)};
    if (source.exponent == 0)
        return sample;
    // Flicker is a fluctuation of a conductance, so it reverses with the current through that.
    const std::span<const double> x = devices_.solution();
    sample.amplitude = std::copysign(sample.amplitude * std::pow(carrier_hz_, source.exponent / 2),
                                     value_at(x, sample.positive) - value_at(x, sample.negative));
    return sample;
}

void SpiceNoise::sample(std::span<const double> x, double time_s, std::span<NoiseSample> samples) {
    std::ranges::copy(constant_, samples.begin());
    std::copy_n(x.begin(), devices_.solution().size(), devices_.solution().begin());
    load(varying_instances_, time_s);
    for (const Device& device : varying_) {
        const Slots slots = slots_of(device, carrier_hz_);
        for (const auto& [slot, source] : device.slots_and_sources)
            samples[source] = sample_of(slots[slot], sources_[source]);
    }
}

}  // namespace ngpss
