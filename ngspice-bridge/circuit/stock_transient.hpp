// ngspice's own transient, watched and steered from step to step.
#pragma once

#include "ngspice-bridge/circuit/event_locator.hpp"
#include "ngspice-bridge/sources/sources.hpp"
#include "ngspice-bridge/sources/timed_expressions.hpp"

namespace ngpss {

class StockTransient {
public:
    StockTransient(Simulator& simulator, const TransientDefaults& defaults,
                   bool use_initial_conditions, std::vector<std::string>& notices);

    [[nodiscard]] const std::vector<Unknown>& unknowns() const { return devices_.unknowns(); }
    [[nodiscard]] double temperature_k() const { return devices_.summary().temperature_k; }
    [[nodiscard]] Sources& sources() { return sources_; }
    [[nodiscard]] TimedExpressions& timed_expressions() { return timed_; }
    [[nodiscard]] std::vector<Stimulus> stimuli() const;
    /// Whether it has switches, comparisons or digital parts.
    [[nodiscard]] bool has_events() const;
    /// Whether something may count time while all voltages rest.
    [[nodiscard]] bool has_hidden_clock() const;
    /// Some oscillator model has a period of at least this.
    [[nodiscard]] double slowest_clock_s() const { return slowest_clock_s_; }
    /// The relative cost of a run's first `points` time points.
    [[nodiscard]] double cost_of(double points) const;
    /// What each point costs besides, at this step.
    [[nodiscard]] double cost_of_lines(double step_s) const;
    /// The step that lines and oscillator models allow.
    [[nodiscard]] double safe_step_s(double wanted_s) const;

    /// Throws not_converged if ngspice gives up.
    void run(double longest_step_s, double stop_s, const Simulator::StepHook& hook);
    /// Later runs start from node voltages a little off x.
    void start_near(std::span<const double> x);

    // For the hook:
    [[nodiscard]] std::span<const double> solution() const { return devices_.solution(); }
    /// The digital nodes and counters, as 0 or 1.
    [[nodiscard]] std::span<const double> digital_bits();
    [[nodiscard]] EventLocator& events() { return events_; }
    /// The solution, then the charges and other states of the built-in devices.
    [[nodiscard]] std::vector<double> snapshot() const;
    /// What ngspice's Newton leaves does not shrink with the step, so it must be made to.
    void tighten_newton(double factor) const;
    /// Adds a difference of snapshots to the present and the recent past.
    void shift(std::span<const double> change);

private:
    Devices devices_;
    Sources sources_;
    Expressions expressions_;
    TimedExpressions timed_;
    EventLocator events_;
    std::vector<double> bits_;
    double fastest_clock_hz_ = 0;
    double slowest_clock_s_ = 0;
    double line_delays_s_ = 0;
    double shortest_delay_s_ = std::numeric_limits<double>::infinity();
    bool use_initial_conditions_;
    std::vector<double> start_;
    bool has_run_ = false;
    std::size_t plain_states_;  // Code models add theirs later, and keep all sorts of things there.
};

}  // namespace ngpss
