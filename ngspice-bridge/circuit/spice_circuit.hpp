// The circuit in a Simulator, as the system of equations that linearize/ works on.
//
// Linear devices are read once. The rest are loaded by ngspice, together if their Jacobians are
// right and one by one, with corrections, if not. State that ngspice keeps outside its solution
// vector becomes further unknowns after ngspice's own.
#pragma once

#include "ngspice-bridge/devices/analog_block.hpp"
#include "ngspice-bridge/devices/local_device.hpp"
#include "ngspice-bridge/history/lossy_line.hpp"
#include "ngspice-bridge/history/rate_source.hpp"
#include "ngspice-bridge/loads/joint_load.hpp"
#include "ngspice-bridge/sources/held_switches.hpp"
#include "ngspice-bridge/sources/sources.hpp"
#include "ngspice-bridge/sources/timed_expressions.hpp"

namespace ngpss {

/// The circuit has state that only ngspice's own transient can follow.
class NotLinearisable : public Failure {
public:
    explicit NotLinearisable(const std::string& what) : Failure(Status::unsupported, what) {}
};

struct CircuitSettings {
    TransientDefaults transient;
    bool use_initial_conditions = false;
    bool devices_have_initial_conditions = true;
    int line_sections = 4;
};

class SpiceCircuit final : public Circuit {
public:
    SpiceCircuit(Simulator& simulator, const CircuitSettings& settings,
                 std::vector<std::string>& notices);

    [[nodiscard]] const std::vector<Unknown>& unknowns() const override { return unknowns_; }
    [[nodiscard]] const std::shared_ptr<const Structure>& structure() const override {
        return structure_;
    }
    Load load_devices(const LoadPoint& point, std::span<double> residual,
                      std::span<double> entries) override;
    [[nodiscard]] bool take_out_charges(std::span<double> residual,
                                        std::span<double> capacitance) const override;
    [[nodiscard]] double next_breakpoint_s(double time_s) const override;
    [[nodiscard]] Switches* switches() override;
    [[nodiscard]] bool has_kinks() const override;
    [[nodiscard]] std::span<const int> steep_unknowns() const override { return steep_; }
    [[nodiscard]] bool may_have_windows() const override { return !windowed_.empty(); }
    [[nodiscard]] int samples_in_window(const LoadPoint& from, const LoadPoint& to, int samples,
                                        std::span<const double> scale) override;
    [[nodiscard]] double fastest_growth_per_s() const override;
    [[nodiscard]] bool may_be_nonlinear() const override;
    JacobianAudit correct_jacobians(std::span<const LoadPoint> points, double tolerance) override;

    /// Where ngspice's transient would begin.
    [[nodiscard]] const std::vector<double>& initial_state() const { return initial_state_; }
    /// ngspice's own solver failed, or the circuit is too large for it, so that state is only a
    /// guess at the DC solution.
    [[nodiscard]] bool needs_operating_point() const { return needs_operating_point_; }
    /// What ngspice said while it looked for the operating point.
    [[nodiscard]] const std::string& dc_messages() const { return dc_messages_; }

    [[nodiscard]] Devices& devices() { return devices_; }
    [[nodiscard]] const Devices& devices() const { return devices_; }
    [[nodiscard]] Sources& sources() { return sources_; }
    [[nodiscard]] const Sources& sources() const { return sources_; }
    [[nodiscard]] std::vector<Stimulus> stimuli() const;
    [[nodiscard]] TimedExpressions& timed_expressions() { return timed_.value(); }
    [[nodiscard]] const std::vector<DelayLine>& lines() const { return lines_; }
    [[nodiscard]] const std::vector<LineNoise>& line_noise() const { return line_noise_; }
    [[nodiscard]] const std::vector<AnalogBlock>& blocks() const { return blocks_; }
    /// A device that ngspice's own transient integrates from the step before, and so with an error
    /// of first order that may grow. Empty if there is none.
    [[nodiscard]] std::string lagging_device() const;
    [[nodiscard]] HeldSwitches& held_switches() { return switches_.value(); }
    /// How far back ngspice's own devices remember.
    [[nodiscard]] double history_s() const { return history_s_; }
    /// The names of the devices that decide an unknown most directly, the likeliest first.
    [[nodiscard]] std::vector<std::string> devices_near(int unknown) const;

    /// Names the device, if one of the latest loads gave no number. Otherwise empty.
    [[nodiscard]] std::string undefined_device();

    /// After ngspice's own transient has had the devices.
    void resume_loads(const SwitchStates& states);

    struct DeviceCheck {
        std::string name;
        std::string kind;
        LocalDevice::Mismatch worst;  ///< Of ngspice's own Jacobian.
        bool is_corrected;
    };
    /// Every nonlinear device against its differences at these points.
    std::vector<DeviceCheck> check_devices(std::span<const LoadPoint> points);

private:
    struct Nonlinear {
        LocalDevice device;
        bool stores_charge = false;  // In q, and not through rates.
        /// Of its dense Jacobian among the structure's devices, if corrected.
        std::vector<int> places = {};
    };

    void refuse_hidden_state() const;
    void find_initial_state(const CircuitSettings& settings, std::vector<std::string>& notices);
    void study_devices();
    void add_own_equations(int line_sections);
    void note_if_undefined(const LoadPoint& point, Load load, std::span<const double> residual);
    int add_unknown(std::string name, Quantity quantity, double value);
    int rate_of(int unknown);
    void add_rates(LocalDevice& device);
    void add_gate(int instance);
    [[nodiscard]] bool is_latent(const LocalDevice& device) const;
    [[nodiscard]] std::optional<std::vector<int>> readable_charges() const;
    void add_excess_phase(LocalDevice& device, const ngpss_excess_phase& phase);
    void lay_out();

    Devices devices_;
    Sources sources_;
    std::vector<Unknown> unknowns_;
    std::vector<double> initial_state_;
    bool needs_operating_point_ = false;
    std::string dc_messages_;
    Expressions expressions_;
    std::optional<TimedExpressions> timed_;
    double history_s_ = 0;
    std::optional<HeldSwitches> switches_;
    std::optional<LinearPart> linear_;
    std::vector<DelayLine> lines_;
    std::vector<LineNoise> line_noise_;
    std::vector<AnalogBlock> blocks_;
    std::vector<RateSource> rate_sources_;
    std::vector<Nonlinear> nonlinear_;
    std::vector<int> sources_and_switches_;
    std::vector<int> steep_;
    std::vector<std::size_t> windowed_;  // Among `nonlinear_`.
    bool has_negative_capacitance_ = false;
    std::vector<MeyerGate> gates_;
    std::vector<int> rates_;  // Of each of ngspice's unknowns, or -1.

    std::shared_ptr<const Structure> structure_;
    std::optional<JointLoad> together_;
    std::vector<std::size_t> corrected_;  // Among `nonlinear_`.
    long loads_at_each_call_ = 0;

    // The last point at which a load gave no number.
    struct Undefined {
        std::vector<double> x;
        double time_s = 0;
        double alpha = 0;
        long loads_since = 0;
    } undefined_;
};

}  // namespace ngpss
