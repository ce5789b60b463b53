#include "ngspice-bridge/spice_noise.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "support/words.hpp"

namespace ngpss {
namespace {

bool is_noiseless_by_nature(std::string_view kind) {
    return is_one_of(kind, {"Capacitor", "Inductor", "mutual", "Vsource", "Isource", "Tranline"});
}

// Models give this little, in place of zero, so that they can take its logarithm.
constexpr double silence = 1e-60;

}  // namespace

SpiceNoise::SpiceNoise(const SpiceCircuit& circuit, double carrier_hz,
                       std::span<const LoadPoint> points)
    : devices_(circuit.devices()), carrier_hz_(carrier_hz) {
    // With a current in every resistor, those that flicker show it.
    std::vector<double> x(points.front().x.begin(), points.front().x.end());
    for (std::size_t k = 0; k < x.size(); ++k)
        x[k] += 1e-3 * scatter(k);
    std::copy_n(x.begin(), devices_.solution().size(), devices_.solution().begin());
    for (int instance = 0; instance < static_cast<int>(devices_.instances().size()); ++instance)
        study(instance);
    find_exponents(points);
    for (const Sources::Source& source : circuit.sources().all())
        if (source.was_noise)
            missing_.push_back(source.name + " (transient noise)");
}

void SpiceNoise::load(std::span<const int> instances, double time_s) const {
    constexpr int most_loads = 100;
    // Some models limit their inputs without saying so, but not by much once none says so.
    for (int count = 0, exact = 0; count < most_loads && exact < 3; ++count)
        exact = devices_.load(instances, {}, point_at(time_s, 0)) == Load::exact ? exact + 1 : 0;
}

void SpiceNoise::study(int instance) {
    const Instance& it = devices_.instances()[instance];
    if (is_noiseless_by_nature(it.kind))
        return;
    load({&instance, 1}, 0);
    Slots slots;
    const int count = devices_.library().get_noise(instance, carrier_hz_, slots.data());
    if (count < 0)
        missing_.push_back(it.name);
    // These compute that source from ngspice's own AC solution.
    if (it.kind.starts_with("HiSIM"))
        missing_.push_back(it.name + " (induced gate noise)");

    Varying varying{instance, {}};
    for (int slot = 0; slot < count; ++slot) {
        const ngpss_noise& noise = slots[slot];
        const bool is_constant = it.kind == "Resistor" && noise.may_be_coloured == 0;
        if (noise.positive == noise.negative || (it.kind == "Resistor" && !(noise.density > 0)))
            continue;
        if (!is_constant)
            varying.slots_and_sources.emplace_back(slot, sources_.size());
        const NoiseSource source{it.name, mechanism(instance, slot),
                                 noise.may_be_coloured != 0 ? 1. : 0.,
                                 noise.induced_positive != noise.induced_negative};
        add(source, sample_of(noise, source));
    }
    if (!varying.slots_and_sources.empty()) {
        varying_.push_back(std::move(varying));
        varying_instances_.push_back(instance);
    }
}

void SpiceNoise::find_exponents(std::span<const LoadPoint> points) {
    std::vector<double> loudest(sources_.size(), silence);
    for (const LoadPoint& point : points) {
        std::copy_n(point.x.begin(), devices_.solution().size(), devices_.solution().begin());
        load(varying_instances_, point.time_s);
        for (const auto& [instance, slots_and_sources] : varying_) {
            Slots low;
            Slots high;
            devices_.library().get_noise(instance, 1, low.data());
            devices_.library().get_noise(instance, 10, high.data());
            for (const auto& [slot, source] : slots_and_sources)
                if (low[slot].may_be_coloured != 0 && low[slot].density > loudest[source]) {
                    loudest[source] = low[slot].density;
                    sources_[source].exponent =
                        std::round(1e9 * std::log10(low[slot].density / high[slot].density)) / 1e9;
                }
        }
    }
}

// What follows the instance's name in ngspice's name for the source.
std::string SpiceNoise::mechanism(int instance, int slot) {
    const Instance& it = devices_.instances()[instance];
    std::vector<std::string>& known = mechanisms_[it.kind_index];
    if (known.empty()) {
        std::array<const char*, NGPSS_NOISE_SLOTS> names{};
        devices_.library().get_noise_names(instance, names.data());
        const std::size_t prefix = std::string_view("onoise_").size() + it.name.size() + 1;
        for (const std::string_view name : names)
            known.emplace_back(name.size() > prefix ? name.substr(prefix) : "thermal");
    }
    return known[slot];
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
    Slots slots;
    for (const auto& [instance, slots_and_sources] : varying_) {
        devices_.library().get_noise(instance, carrier_hz_, slots.data());
        for (const auto& [slot, source] : slots_and_sources)
            samples[source] = sample_of(slots[slot], sources_[source]);
    }
}

}  // namespace ngpss
