// How much work the check may take beside the solve. Both are counted, not timed, so that a result
// does not depend on the machine or its load.
#pragma once

#include "ngspice-bridge/circuit/spice_circuit.hpp"

namespace ngpss {

class Budget {
public:
    Budget(const SpiceCircuit& circuit, long solve_steps);

    /// The share of the budget that this effort, in so many runs, and some more loads come to.
    [[nodiscard]] double share_of(ngpss_effort effort, int runs, double more_loads = 0) const;

private:
    double unknowns_;
    double entries_;  // Of the factors, until ngspice has made its own.
    double load_us_;  // Without the factoring.
    double convolutions_;
    double budget_us_;
};

}  // namespace ngpss
