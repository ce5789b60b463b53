// The noise sources of ngspice's own device models, and any that the user adds.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "linearize/interface/noise.hpp"
#include "ngspice-bridge/circuit/spice_circuit.hpp"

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

    /// The devices that would be noisy in reality, and whose noise is left out. If only a part is,
    /// that follows the name in brackets. Ideal elements are not among them.
    [[nodiscard]] const std::vector<std::string>& missing() const { return missing_; }

private:
    using Slots = std::array<ngpss_noise, NGPSS_NOISE_SLOTS>;

    struct Varying {
        int slot;
        std::size_t source;
        /// Flicker is a fluctuation of a conductance, so it reverses with the voltage across that.
        /// If not so, it has the sign of its density.
        bool reverses_with_voltage = true;
    };

    struct Device {
        int instance;
        std::string name;
        ngpss_noise_layout layout;
        std::vector<Varying> varying;
    };

    // What a source shows along the orbit, at 1 Hz.
    struct Loudest {
        double density = 0;
        const LoadPoint* point = nullptr;
        bool was_negative = false;
        bool is_power_law = true;
    };

    [[nodiscard]] std::vector<Device> list_devices() const;
    void study(Device device);
    std::vector<Loudest> find_exponents(std::span<const LoadPoint> points);
    void study_verilog_a(Device& device, const std::vector<Loudest>& loudest);
    [[nodiscard]] bool vanishes_with_voltage(const Device& device, int slot,
                                             const Loudest& loudest) const;
    void go_to(std::span<const double> x) const;
    void load(std::span<const int> instances, double time_s) const;
    [[nodiscard]] Slots slots_of(const Device& device, double frequency_hz) const;
    [[nodiscard]] NoiseSample sample_of(const Device& device, const Slots& slots,
                                        const Varying& it) const;

    const Devices& devices_;
    double carrier_hz_;
    std::vector<NoiseSource> sources_;
    std::vector<NoiseSample> constant_;  // For each source; replaced if it is a varying one.
    std::vector<Device> varying_;
    std::vector<int> varying_instances_;
    std::vector<std::string> missing_;
};

}  // namespace ngpss
