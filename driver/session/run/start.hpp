// What a run settles before it searches.
#pragma once

#include "driver/pss/search/orbit_search.hpp"
#include "driver/session/signals/selection.hpp"
#include "ngspice-bridge/circuit/spice_circuit.hpp"

namespace ngpss {

/// Notes the circuit in the result, and chooses the signals. Throws bad_input for options that do
/// not fit the circuit, and whatever fits a fault in its wiring.
Selection begin_run(const std::vector<Unknown>& unknowns, const Sources& sources,
                    double temperature_k, const Deck& deck, const Options& options, Result& result);

/// The deck's own start, and any saved orbit. Throws bad_input for a circuit that is singular, or
/// runs away through a negative capacitance or inductance.
Start start_of(SpiceCircuit& circuit, const Deck& deck, const Options& options,
               std::vector<std::string>& warnings);

std::string devices_digest(const SpiceCircuit& circuit);

}  // namespace ngpss
