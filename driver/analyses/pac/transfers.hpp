// Transfers between the sidebands of a small signal, from the tangent and from the adjoint.
//
// An input exp(j 2 pi f t) gives a response that each period multiplies by exp(j 2 pi f T). Both
// directions solve for that in the steps' own equations, so they agree to round-off on one mesh.
// Frequencies are in turns, and time counts from the period's start.
#pragma once

#include "driver/analyses/response/adjoint_basis.hpp"
#include "driver/analyses/response/response_meshes.hpp"

namespace ngpss {

struct TransferProblem {
    Output output;
    std::vector<double> turns;
    std::vector<int> sidebands;
    double slowest;  ///< The size of the largest multiplier but for the phase mode's.

    [[nodiscard]] double highest_turns() const;
};

/// A row for each sideband K, and a column for each frequency f.
using Gains = ComplexMatrix;

/// From the input at f to the output at f + K f0.
Gains forward_gains(const DiscreteOrbit& orbit, const TransferProblem& problem, const Port& input);

/// For each input, from there at f + K f0 to the output at f.
std::vector<Gains> adjoint_gains(const DiscreteOrbit& orbit, const TransferProblem& problem,
                                 const std::vector<Port>& inputs);

/// The largest change of a gain, as a share of the strongest sideband at its frequency.
double change_of(const std::vector<Gains>& coarse, const std::vector<Gains>& fine);

/// For `change_of`, at the orbit's accuracy.
Tolerance transfer_tolerance(const SolverOptions& options);

}  // namespace ngpss
