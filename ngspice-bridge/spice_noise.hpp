// The noise sources of ngspice's own device models, and any that the user adds.
#pragma once

#include <array>
#include <map>
#include <string>
#include <vector>

#include "linearize/interface/noise.hpp"
#include "ngspice-bridge/spice_circuit.hpp"

namespace ngpss {

class SpiceNoise final : public NoiseModel {
public:
    /// The models show their frequency exponents at `points`. A gate's induced noise is taken as it
    /// is at `carrier_hz`.
    SpiceNoise(const SpiceCircuit& circuit, double carrier_hz, std::span<const LoadPoint> points);

    /// A source that nothing modulates.
    void add(NoiseSource source, const NoiseSample& sample);

    [[nodiscard]] const std::vector<NoiseSource>& sources() const override { return sources_; }
    void sample(std::span<const double> x, double time_s, std::span<NoiseSample> samples) override;

    /// The devices that would be noisy in reality, and whose noise ngspice does not give.
    [[nodiscard]] const std::vector<std::string>& missing() const { return missing_; }

private:
    using Slots = std::array<ngpss_noise, NGPSS_NOISE_SLOTS>;

    struct Varying {
        int instance;
        std::vector<std::pair<int, std::size_t>> slots_and_sources;
    };

    void study(int instance);
    void find_exponents(std::span<const LoadPoint> points);
    void load(std::span<const int> instances, double time_s) const;
    [[nodiscard]] std::string mechanism(int instance, int slot);
    [[nodiscard]] NoiseSample sample_of(const ngpss_noise& slot, const NoiseSource& source) const;

    const Devices& devices_;
    double carrier_hz_;
    std::vector<NoiseSource> sources_;
    std::vector<NoiseSample> constant_;  // For each source; replaced if it is a varying one.
    std::vector<Varying> varying_;
    std::vector<int> varying_instances_;
    std::map<int, std::vector<std::string>> mechanisms_;  // By kind and slot.
    std::vector<std::string> missing_;
};

}  // namespace ngpss
