// One device, evaluated alone, with its Jacobian taken by differences of its residual.
#pragma once

#include <array>
#include <optional>

#include "ngspice-bridge/devices/devices.hpp"

namespace ngpss {

class LocalDevice {
public:
    LocalDevice(const Devices& devices, int instance, const std::vector<Entry>& candidates);

    [[nodiscard]] int instance() const { return instance_; }
    [[nodiscard]] const Footprint& footprint() const { return footprint_; }
    /// The device's own unknowns, then any that were added to it.
    [[nodiscard]] const std::vector<int>& unknowns() const { return unknowns_; }

    /// Only before any unknown is added.
    [[nodiscard]] bool stores_charge();

    /// For capacitances that are the derivative of no charge: the device's current becomes
    /// f(x) + C(x) w, where `rates` are the unknowns w = dx/dt of its own unknowns.
    void use_rates(const std::vector<int>& rates);
    /// Moves a transistor's forward current from its collector to the row `input`.
    void divert_forward_current(const ngpss_excess_phase& phase, int input);

    /// Turns a diode's d/dt (v q) into v dq/dt, by q times the rates of its anode and cathode.
    void correct_heating(const ngpss_heating& heating, const std::array<int, 2>& rates);

    /// Whether it must be loaded alone, because ngspice's own stamps do not serve.
    [[nodiscard]] bool is_corrected() const;
    /// Whether its C has not been found wrong.
    [[nodiscard]] bool has_right_charges() const;
    /// Tests the derivatives that are still ngspice's own. If one errs by more than `tolerance`,
    /// all that err are corrected from now on.
    JacobianAudit audit(std::span<const LoadPoint> points, double tolerance);

    /// Sets `residual` and `jacobian`.
    Load load(const LoadPoint& point);
    /// Whether that gives numbers.
    [[nodiscard]] bool is_defined(const LoadPoint& point);
    /// After a load: replaces the columns that were found wrong by differences.
    void correct(const LoadPoint& point);
    [[nodiscard]] const std::vector<double>& residual() const { return residual_; }
    /// Dense, in columns.
    [[nodiscard]] const std::vector<double>& jacobian() const { return jacobian_; }

    struct Mismatch {
        double error = 0;  ///< Relative to the sum of the row's magnitudes.
        int row = 0;
        int column = 0;
    };
    /// The worst entry of ngspice's own Jacobian at these points.
    Mismatch mismatch(std::span<const LoadPoint> points);

private:
    struct LocalEntry {
        int row;
        int column;
        const double* value;
    };

    [[nodiscard]] int local(int unknown) const;
    void gather(std::span<const double> x);
    Load stamp(ngpss_point point, std::vector<double>& residual, std::vector<double>& jacobian);
    Load evaluate(const LoadPoint& point, std::vector<double>& residual,
                  std::vector<double>& jacobian);
    Load divert(const ngpss_excess_phase& phase, ngpss_point point, Load first,
                std::vector<double>& residual, std::vector<double>& jacobian);
    void add_heat(const ngpss_heating& heating, std::vector<double>& residual,
                  std::vector<double>& jacobian) const;
    Load settle(const LoadPoint& point, int max_loads, bool at_rest = false);
    [[nodiscard]] bool is_near(std::span<const double> x, const std::vector<double>& other,
                               double changes) const;
    [[nodiscard]] bool corrections_hold(const LoadPoint& point) const;
    void bound_round_off();
    void correct_column(const LoadPoint& point, std::size_t column);
    void add_charge_slopes(const LoadPoint& point, std::size_t column);
    void find_corrections(LoadPoint point, bool of_conductances_alone);
    void correct_columns(const LoadPoint& point);
    enum class Part { whole, conductances, capacitances };
    void find_mismatches(LoadPoint point, Part part, std::vector<Mismatch>& worst);
    bool difference(const LoadPoint& point, std::size_t column, double change);
    [[nodiscard]] double change_for(std::size_t column) const;

    const Devices& devices_;
    int instance_;
    Footprint footprint_;
    std::vector<LocalEntry> entries_;
    std::vector<int> unknowns_;
    bool admits_limiting_;
    bool uses_rates_ = false;
    std::optional<ngpss_excess_phase> excess_phase_;
    std::optional<ngpss_heating> heating_;
    std::vector<double> x_, residual_, jacobian_;
    std::vector<bool> wrong_conductances_, wrong_capacitances_;  // By column.

    std::vector<double> last_capacitances_;
    bool is_settled_ = false;  // The model's last point was x_, and it did not limit.
    bool has_stayed_ = false;  // Near the point before it.
                               // What differences added to ngspice's Jacobian, and where.
    struct Corrections {
        std::vector<double> added, x, residual, jacobian;
        double time_s = 0;
        double alpha = -1;
    } corrections_;
    std::vector<double> above_, below_, slopes_, noise_, spare_residual_, spare_jacobian_, loaded_;
};

}  // namespace ngpss
