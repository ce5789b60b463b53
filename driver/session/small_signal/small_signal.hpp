// The analyses of small signals about a deck's orbit, in the deck's own names. Each adds its part
// to the result, and takes options that have passed the checks of requests.hpp.
#pragma once

#include "driver/pss/search/orbit_search.hpp"
#include "ngpss/result.hpp"
#include "ngspice-bridge/circuit/spice_circuit.hpp"

namespace ngpss {

struct SolvedDeck {
    SpiceCircuit& circuit;
    const StableOrbit& orbit;
    MeshRefiner& meshes;
    const Options& options;
    double zero_s;  ///< The orbit's time at the result's time 0.
    /// What is left in the devices' Jacobians, which no mesh shows. It counts in each error.
    double jacobian_error;

    [[nodiscard]] double period_s() const { return orbit.period->period_s; }
    [[nodiscard]] double slowest() const { return std::abs(orbit.stability.slowest); }
};

/// Periodic AC and the transfer functions. If the options have both, they share their mesh.
void add_transfers(const SolvedDeck& deck, Result& result);
void add_loop_gain(const SolvedDeck& deck, const LoopGainOptions& options, Result& result);
void add_driven_noise(const SolvedDeck& deck, const NoiseOptions& options, Result& result);
Linearity linearity_of(const SolvedDeck& deck, const LinearityOptions& options, bool is_ip3,
                       Result& result);
void add_locking(const SolvedDeck& deck, const LockOptions& options, Result& result);

}  // namespace ngpss
