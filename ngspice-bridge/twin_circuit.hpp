// A circuit whose devices are copies of another's.
#pragma once

#include "ngspice-bridge/joint_load.hpp"
#include "support/activity.hpp"

namespace ngpss {

class TwinCircuit final : public Circuit {
public:
    /// `devices` are all of the original's.
    TwinCircuit(const Circuit& original, std::unique_ptr<JointLoad> devices)
        : original_(original), structure_(original.structure()), devices_(std::move(devices)) {}

    [[nodiscard]] const std::vector<Unknown>& unknowns() const override {
        return original_.unknowns();
    }
    [[nodiscard]] const std::shared_ptr<const Structure>& structure() const override {
        return structure_;
    }
    Load load_devices(const LoadPoint& point, std::span<double> residual,
                      std::span<double> entries) override {
        const Doing doing(Activity::devices);
        const Load load = devices_->load(point, residual, entries);
        devices_->read_states(point, residual, entries);
        return load;
    }
    bool take_out_charges(std::span<double> residual,
                          std::span<double> capacitance) const override {
        return devices_->take_out_charges(residual, capacitance);
    }
    [[nodiscard]] double next_breakpoint_s(double time_s) const override {
        return original_.next_breakpoint_s(time_s);
    }
    [[nodiscard]] bool has_kinks() const override { return original_.has_kinks(); }
    [[nodiscard]] double fastest_growth_per_s() const override {
        return original_.fastest_growth_per_s();
    }

private:
    const Circuit& original_;
    std::shared_ptr<const Structure> structure_;
    std::unique_ptr<JointLoad> devices_;
};

}  // namespace ngpss
