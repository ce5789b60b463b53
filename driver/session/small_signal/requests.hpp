// What the options ask of a circuit's small signals, and whether the circuit can give it.
#pragma once

#include "ngpss/options.hpp"
#include "ngspice-bridge/circuit/spice_circuit.hpp"

namespace ngpss {

/// The flag of the first analysis that needs the circuit's derivatives, but for noise and the
/// check. Null if there is none.
const char* small_signal_flag(const Options& options);

/// Whether some request makes sense for a driven circuit, and says that the circuit is one.
bool expects_small_signals(const Options& options);

/// Each throws bad_input, naming the flag: for an impossible value,
void check_small_signal_values(const Options& options);
/// a name that the circuit lacks,
void check_small_signal_names(SpiceCircuit& circuit, const Options& options);
/// and an analysis for the other kind of circuit.
void check_small_signal_mode(const Options& options, bool driven);

const Sources::Source& source_named(const Sources& sources, const std::string& name,
                                    std::string_view flag);

struct Resistor {
    std::string name;
    int positive;
    int negative;
    double siemens;
};
Resistor resistor_named(const Devices& devices, const std::string& name);

/// The period of sources that would be drives if their amplitudes were not 0.
std::optional<double> silent_period_s(const Sources& sources);

/// The frequencies of a request, which may have left them open.
std::vector<double> frequencies_or_usual(const std::vector<double>& asked_hz, double period_s);
std::vector<double> noise_frequencies(const NoiseOptions& options, double period_s);

/// The highest frequency that the requests involve, or 0 if there is none.
double highest_small_signal_hz(const Options& options, bool driven, double period_s);

}  // namespace ngpss
