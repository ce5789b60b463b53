#pragma once

#include "linearize/interface/circuit.hpp"

namespace ngpss {

/// Another circuit as it is, for a class that changes one thing about it.
class CircuitView : public Circuit {
public:
    explicit CircuitView(Circuit& whole) : whole_(whole) {}

    [[nodiscard]] const std::vector<Unknown>& unknowns() const override {
        return whole_.unknowns();
    }
    [[nodiscard]] const std::shared_ptr<const Structure>& structure() const override {
        return whole_.structure();
    }
    [[nodiscard]] Load load_devices(const LoadPoint& point, std::span<double> residual,
                                    std::span<double> entries) override {
        return whole_.load_devices(point, residual, entries);
    }
    [[nodiscard]] bool take_out_charges(std::span<double> residual,
                                        std::span<double> capacitance) const override {
        return whole_.take_out_charges(residual, capacitance);
    }
    [[nodiscard]] double next_breakpoint_s(double time_s) const override {
        return whole_.next_breakpoint_s(time_s);
    }
    [[nodiscard]] Switches* switches() override { return whole_.switches(); }
    [[nodiscard]] bool has_kinks() const override { return whole_.has_kinks(); }
    [[nodiscard]] std::span<const int> steep_unknowns() const override {
        return whole_.steep_unknowns();
    }
    [[nodiscard]] bool may_have_windows() const override { return whole_.may_have_windows(); }
    [[nodiscard]] int samples_in_window(const LoadPoint& from, const LoadPoint& to, int samples,
                                        std::span<const double> scale) override {
        return whole_.samples_in_window(from, to, samples, scale);
    }
    [[nodiscard]] double fastest_growth_per_s() const override {
        return whole_.fastest_growth_per_s();
    }
    [[nodiscard]] bool may_be_nonlinear() const override { return whole_.may_be_nonlinear(); }
    JacobianAudit correct_jacobians(std::span<const LoadPoint> points, double tolerance) override {
        return whole_.correct_jacobians(points, tolerance);
    }

private:
    Circuit& whole_;
};

}  // namespace ngpss
