// ngspice's own transient, started on a given path and stepped as the caller says.
//
// Its integrator, device states, sources and switches are ngspice's, and no correction of
// SpiceCircuit's is in force. To reach the start, its solution is forced along the path for a
// while, so that each device builds its own history.
#pragma once

#include "ngspice-bridge/circuit/spice_circuit.hpp"

namespace ngpss {

class GuidedTransient {
public:
    /// The circuit cannot be loaded until its `resume_loads`.
    GuidedTransient(SpiceCircuit& circuit, SwitchStates start_states);

    /// ngspice's own unknowns, which are the circuit's first.
    [[nodiscard]] int size() const { return static_cast<int>(devices_.unknowns().size()); }

    struct Shift {
        double periods = 0;
        std::string source;  ///< Empty if all repeat.
    };
    /// The whole number of periods, up to `max_periods`, after which the sources differ most from
    /// what they are at these points. Only before the first run.
    [[nodiscard]] Shift least_periodic_shift(std::span<const LoadPoint> points, double period_s,
                                             double max_periods) const;

    struct Settings {
        double from_s = 0;
        double until_s = 0;
        bool use_gear = false;
        double negligible_volts = 0;
        double negligible_amperes = 0;
        /// All of the circuit's unknowns where the forced steps end.
        std::span<const double> released_at;
    };
    struct Step {
        double longest_s = 0;
        bool restarts = false;  ///< It begins at a corner.
        /// If not empty, the solution at its end. Such steps come first.
        std::span<const double> forced = {};
    };
    /// Given each time point and its solution, plans the next step or ends the run.
    using Guide = std::function<std::optional<Step>(double time_s, std::span<const double> x)>;

    /// From the solution `start`. False if ngspice gives up.
    [[nodiscard]] bool run(const Settings& settings, std::span<const double> start,
                           const Guide& guide);

    /// Loads of the whole circuit so far, and the size of the last run's factors.
    [[nodiscard]] ngpss_effort effort() const;

private:
    Devices& devices_;
    HeldSwitches& switches_;
    const std::vector<AnalogBlock>& blocks_;
    SwitchStates start_states_;
    std::vector<int> timed_instances_;
    int loads_before_ = 0;
};

}  // namespace ngpss
