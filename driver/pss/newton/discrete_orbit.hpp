#pragma once

#include "driver/pss/newton/monodromy_solver.hpp"

namespace ngpss {

/// A period with its linearisation. It closes on its mesh once Newton has converged.
struct DiscreteOrbit {
    std::shared_ptr<const IntegratedPeriod> period;
    Range range;
    Scale scale;
    /// What the solver works on: the period, or a coarser one if that has only its values.
    std::shared_ptr<const IntegratedPeriod> linearised;
    std::shared_ptr<const MonodromySolver> solver;
    /// The scaled error that Newton has left in the waveforms.
    double periodicity_defect = 0;
    bool is_at_round_off = false;  ///< That defect is noise, below which Newton could not get.

    DiscreteOrbit() = default;
    DiscreteOrbit(const Circuit& circuit, std::shared_ptr<const IntegratedPeriod> integrated,
                  LinearSolver method)
        : period(std::move(integrated)),
          range(period->trajectory.range()),
          scale(circuit.unknowns(), range),
          linearised(period),
          solver(std::make_shared<MonodromySolver>(*period, scale, method)) {}
    DiscreteOrbit(const Circuit& circuit, std::shared_ptr<const IntegratedPeriod> integrated,
                  const DiscreteOrbit& lender)
        : period(std::move(integrated)),
          range(period->trajectory.range()),
          scale(circuit.unknowns(), range),
          linearised(lender.linearised),
          solver(lender.solver) {}

    [[nodiscard]] const Monodromy& monodromy() const { return solver->monodromy(); }
};

}  // namespace ngpss
