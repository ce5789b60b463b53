#include "driver/session/verify/budget.hpp"

#include <algorithm>

#include "linearize/sparse/sparse.hpp"

namespace ngpss {
namespace {

// The check is to add at most 30% to a long run, and the costs below are good to about a third.
constexpr double share_of_solve = 0.18;
// Nobody waits for this much.
constexpr double min_budget_us = 1.5e5;

// In microseconds, as fitted to rings and ladders of 100 to 3,000 unknowns. Only their ratios
// count.
constexpr double load_per_device_entry = 0.28;
constexpr double device_loads_per_step = 5;
constexpr double step_per_entry = 0.4;
constexpr double stock_load_per_instance = 0.05;
// Eliminating a column of m entries takes m^2 operations.
constexpr double stock_factoring_per_operation = 2.4e-3;
// ngspice chooses its pivots anew in each run.
constexpr double factorings_per_unknown_to_pivot = 0.1;

// An LTRA line convolves its whole past at every point.
constexpr double convolution_per_squared_load = 1.5e-2;

double devices_us(const SpiceCircuit& circuit) {
    return load_per_device_entry * static_cast<double>(circuit.structure()->devices.size());
}

}  // namespace

Budget::Budget(const SpiceCircuit& circuit, long solve_steps)
    : unknowns_(static_cast<double>(circuit.devices().unknowns().size())),
      entries_(2.0 * Ordering(circuit.pattern()).fill() * unknowns_ / circuit.size()),
      load_us_(devices_us(circuit) +
               stock_load_per_instance * static_cast<double>(circuit.devices().instances().size())),
      convolutions_(static_cast<double>(
          std::ranges::count(circuit.devices().instances(), "LTRA", &Instance::kind))),
      budget_us_(std::max(min_budget_us, share_of_solve * static_cast<double>(solve_steps) *
                                             (device_loads_per_step * devices_us(circuit) +
                                              step_per_entry * circuit.entry_count()))) {}

double Budget::share_of(ngpss_effort effort, int runs, double more_loads) const {
    const double entries = std::max<double>(entries_, effort.entries);
    const double factoring_us = stock_factoring_per_operation * entries * entries / unknowns_;
    const double loads = effort.loads + more_loads;
    return (loads *
                (load_us_ + factoring_us + convolutions_ * convolution_per_squared_load * loads) +
            runs * factorings_per_unknown_to_pivot * unknowns_ * factoring_us) /
           budget_us_;
}

}  // namespace ngpss
