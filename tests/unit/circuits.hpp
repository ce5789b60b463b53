// Circuits written as plain equations, so that the solver is tested without ngspice.
#pragma once

#include <functional>

#include "driver/pss/search/orbit_search.hpp"

namespace ngpss::test {

/// Constant C and G, plus currents that depend on the first few unknowns.
class Equations : public Circuit {
public:
    /// Sets f, and df/dx in columns.
    using Currents = std::function<void(const double* x, double time_s, double* f, double* slopes)>;

    Equations(int size, const std::vector<Term>& conductance, const std::vector<Term>& capacitance,
              int coupled, Currents currents);

    [[nodiscard]] const std::vector<Unknown>& unknowns() const override { return unknowns_; }
    [[nodiscard]] const std::shared_ptr<const Structure>& structure() const override {
        return structure_;
    }
    Load load_devices(const LoadPoint& point, std::span<double> residual,
                      std::span<double> entries) override;

private:
    std::vector<Unknown> unknowns_;
    std::shared_ptr<const Structure> structure_;
    Currents currents_;
};

/// x'' - mu (1 - x^2) x' + x = 0, as a tank. `slope_error` spoils its Jacobian alone.
Equations van_der_pol(double mu, double slope_error = 0);

/// OSC.#1, with the unknowns v(vout), i(l1) times 100 ohm, and v(lp).
Equations osc1();

/// r' = r (a + b r^2 + c r^4), theta' = 1 + shear r^2.
Equations radial(double a, double b, double c, double shear);

/// The van der Pol tank with a ladder of RC sections hanging on it.
Equations loaded_tank(int sections);

/// A capacitor of 1 F that 1 ohm takes towards 3 V until it is at 2 V, then towards 0 until 1 V.
class Relaxation final : public Equations, public Switches {
public:
    Relaxation();

    Switches* switches() override { return this; }
    [[nodiscard]] int guard_count() const override { return 1; }
    [[nodiscard]] std::string guard_name(int /*guard*/) const override { return "switch"; }
    void margins(std::span<const double> x, double /*time_s*/, std::span<double> margins) override {
        margins[0] = charging_ != 0 ? 2 - x[0] : x[0] - 1;
    }
    void cross(int /*guard*/) override { charging_ = 1 - charging_; }
    [[nodiscard]] SwitchStates states() const override { return {charging_}; }
    void set_states(const SwitchStates& modes) override { charging_ = modes[0]; }

private:
    int charging_ = 1;
};

SolverOptions with_accuracy(double accuracy);

/// From `start` in the first unknown and zero in the rest.
StableOrbit solve(Circuit& circuit, const SolverOptions& options, double start = 0,
                  double drive_period_s = 0);

/// A guess for a circuit of two unknowns, whose orbits lie around the origin.
NewtonStart on_circle(const Circuit& circuit, double radius, double period_s,
                      double tolerance = 1e-5);

}  // namespace ngpss::test
