// Driven or autonomous: which sources are clocks, and which only start the circuit.
#pragma once

#include "driver/pss/search/orbit_search.hpp"
#include "ngpss/options.hpp"
#include "ngspice-bridge/circuit/spice_circuit.hpp"

namespace ngpss {

/// Stops a source from repeating, with a notice that ends in the reason.
void settle(Sources& sources, const Stimulus& stimulus, bool stay_on, std::string_view reason,
            std::vector<std::string>& notices);

/// Turns pulses that are written as periodic or finite, but are meant as a kick or as switching the
/// supply on, into just that. `--autonomous` also holds every other periodic source still.
void settle_pulses(Sources& sources, const std::vector<Stimulus>& stimuli, const Options& options,
                   const TransientDefaults& transient, std::vector<std::string>& notices);

/// Does the same for pulses whose times are enormous beside the oscillation that they let grow.
void settle_slow_pulses(SpiceCircuit& circuit, const State& start,
                        std::vector<std::string>& notices);

/// For a pulse that the transient could not get through. False if there is none.
bool settle_pulse_at(SpiceCircuit& circuit, double time_s, std::vector<std::string>& notices);

/// Throws not_periodic if the sources have no common period.
Drive drive_of(const std::vector<Stimulus>& stimuli, const Options& options,
               std::vector<std::string>& notices);

}  // namespace ngpss
