#include "ngspice-bridge/noise/spice_noise.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>

#include "ngspice-bridge/devices/device_kinds.hpp"
#include "support/constants.hpp"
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

bool is_verilog_a(const ngpss_noise_layout& layout) {
    return layout.origin == NGPSS_VERILOG_A_NOISE;
}

bool moves_charges(const ngpss_noise& noise) {
    return std::ranges::any_of(noise.charge_nodes, [](int node) { return node != 0; });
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
// Of a source's greatest density.
constexpr double vanished_share = 1e-6;
constexpr double power_law_tolerance = 1e-6;

}  // namespace

SpiceNoise::SpiceNoise(const SpiceCircuit& circuit, double carrier_hz,
                       std::span<const LoadPoint> points)
    : devices_(circuit.devices()), carrier_hz_(carrier_hz) {
    // With a current in every resistor, those that flicker show it.
    std::vector<double> x(points.front().x.begin(), points.front().x.end());
    for (std::size_t k = 0; k < x.size(); ++k)
        x[k] += 1e-3 * scatter(k);
    go_to(x);
    for (Device& device : list_devices())
        study(std::move(device));
    for (const auto& [line, is_series, row, ohms] : circuit.line_noise())
        add({line, is_series ? "r" : "g"},
            {row, -1, std::sqrt(4 * boltzmann_j_per_k * devices_.summary().temperature_k * ohms)});
    const std::vector<Loudest> loudest = find_exponents(points);
    for (Device& device : varying_)
        if (is_verilog_a(device.layout))
            study_verilog_a(device, loudest);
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
        const bool induces =
            noise.induced_positive != noise.induced_negative || moves_charges(noise);
        if ((noise.positive == noise.negative && !induces) ||
            (kind == "Resistor" && !(noise.density > 0)))
            continue;
        const bool flickers = !is_verilog_a(layout) && is_flicker(layout.names[slot]);
        const Varying it{slot, sources_.size()};
        if (kind != "Resistor" || flickers)
            device.varying.push_back(it);
        sources_.push_back({device.name, layout.names[slot], flickers ? 1. : 0., induces});
        constant_.push_back(sample_of(device, slots, it));
    }
    if (!device.varying.empty()) {
        varying_instances_.push_back(device.instance);
        varying_.push_back(std::move(device));
    }
}

SpiceNoise::Slots SpiceNoise::slots_of(const Device& device, double frequency_hz) const {
    Slots slots;
    devices_.library().get_noise(device.instance, &device.layout, frequency_hz, slots.data());
    return slots;
}

std::vector<SpiceNoise::Loudest> SpiceNoise::find_exponents(std::span<const LoadPoint> points) {
    std::vector<Loudest> loudest(sources_.size(), {.density = silence});
    for (const LoadPoint& point : points) {
        go_to(point.x);
        load(varying_instances_, point.time_s);
        for (const Device& device : varying_) {
            const bool is_compiled = is_verilog_a(device.layout);
            const Slots low = slots_of(device, 1);
            const Slots high = slots_of(device, 10);
            const Slots at_carrier = slots_of(device, carrier_hz_);
            for (const auto& [slot, source, reverses] : device.varying) {
                const double density = low[slot].density;
                Loudest& it = loudest[source];
                it.was_negative = it.was_negative || density < -silence;
                if (!(is_compiled || is_flicker(sources_[source].mechanism)) ||
                    !((is_compiled ? std::abs(density) : density) > it.density))
                    continue;
                const double exponent = sources_[source].exponent =
                    std::round(1e9 * std::log10(density / high[slot].density)) / 1e9;
                const double expected = density / std::pow(carrier_hz_, exponent);
                it = {std::abs(density), &point, it.was_negative,
                      std::abs(at_carrier[slot].density / expected - 1) < power_law_tolerance};
            }
        }
    }
    return loudest;
}

// A module may give its flicker a sign, or leave that to the simulator. But a source can only
// reverse where it is silent, so one that no current drives is stationary.
void SpiceNoise::study_verilog_a(Device& device, const std::vector<Loudest>& loudest) {
    for (Varying& it : device.varying) {
        const Loudest& seen = loudest[it.source];
        NoiseSource& source = sources_[it.source];
        it.reverses_with_voltage = source.exponent != 0 && !seen.was_negative &&
                                   vanishes_with_voltage(device, it.slot, seen);
        if (!seen.is_power_law) {
            missing_.push_back(device.name + " (the table " + source.mechanism + ")");
            source.exponent = constant_[it.source].amplitude = 0;
        }
    }
    std::erase_if(device.varying,
                  [&](const Varying& it) { return !loudest[it.source].is_power_law; });
}

bool SpiceNoise::vanishes_with_voltage(const Device& device, int slot,
                                       const Loudest& loudest) const {
    go_to(loudest.point->x);
    const ngpss_noise ends = slots_of(device, 1)[slot];
    const auto [low, high] = std::minmax(ends.positive, ends.negative);
    devices_.solution()[high - 1] = value_at(devices_.solution(), low - 1);
    load({&device.instance, 1}, loudest.point->time_s);
    return std::abs(slots_of(device, 1)[slot].density) < vanished_share * loudest.density;
}

void SpiceNoise::go_to(std::span<const double> x) const {
    std::copy_n(x.begin(), devices_.solution().size(), devices_.solution().begin());
}

void SpiceNoise::add(NoiseSource source, const NoiseSample& sample) {
    sources_.push_back(std::move(source));
    constant_.push_back(sample);
}

NoiseSample SpiceNoise::sample_of(const Device& device, const Slots& slots,
                                  const Varying& it) const {
    const ngpss_noise& slot = slots[it.slot];
    const auto root = [](double density) { return density > silence ? std::sqrt(density) : 0; };
    NoiseSample sample{slot.positive - 1, slot.negative - 1,
                       root(is_verilog_a(device.layout) ? std::abs(slot.density) : slot.density)};
    sample.induced[0] = {slot.induced_positive - 1, slot.induced_negative - 1,
                         root(slot.induced_density) / (2 * std::numbers::pi * carrier_hz_)};
    for (int k = 0; k < NGPSS_NOISE_CHARGES && moves_charges(slot); ++k)
        sample.induced[k] = {slot.charge_nodes[k] - 1, sample.negative, slot.charges[k]};
    const double exponent = sources_[it.source].exponent;
    if (exponent == 0)
        return sample;
    const std::span<const double> x = devices_.solution();
    const double volts = value_at(x, sample.positive) - value_at(x, sample.negative);
    sample.amplitude = std::copysign(sample.amplitude * std::pow(carrier_hz_, exponent / 2),
                                     it.reverses_with_voltage ? volts : slot.density);
    return sample;
}

void SpiceNoise::sample(std::span<const double> x, double time_s, std::span<NoiseSample> samples) {
    std::ranges::copy(constant_, samples.begin());
    go_to(x);
    load(varying_instances_, time_s);
    for (const Device& device : varying_) {
        const Slots slots = slots_of(device, carrier_hz_);
        for (const Varying& it : device.varying)
            samples[it.source] = sample_of(device, slots, it);
    }
}

}  // namespace ngpss
