// What to ask of the linearisation along an orbit. Below, f0 is the orbit's frequency.
//
// A `node` is "out" or "outp,outn", and by default the run's output. With no frequencies, ten to
// a decade run from f0 / 1e5 to just below f0 / 2.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace ngpss {

struct TransferOptions {
    std::string source;  ///< Periodic AC needs one. Without it, `pxf` takes every source.
    std::vector<double> frequencies_hz = {};
    std::optional<std::string> node = {};
    int sidebands = 5;  ///< K runs from minus this to this.
};

struct Edge {
    bool is_rising = true;
    std::optional<double> level = {};  ///< By default the middle of the output's swing.
};

/// The part of `NoiseOptions` that only a driven circuit has.
struct DrivenNoiseOptions {
    std::vector<double> frequencies_hz = {};
    std::optional<std::string> input = {};           ///< The source to refer the noise to.
    std::optional<std::string> input_resistor = {};  ///< For the noise figure.
    int input_sideband = 0;                          ///< The signal lies at f + K f0.
    std::optional<double> sample_at_s = {};          ///< The deck's time, modulo the period.
    std::optional<Edge> edge = {};
};

struct LoopGainOptions {
    std::string source;  ///< A voltage source in series in the loop, either way round.
    std::vector<double> frequencies_hz = {};
};

struct LinearityOptions {
    std::string source;     ///< A sine, at f1.
    double spacing_hz = 0;  ///< For IP3, the second tone lies at f1 plus this.
    std::optional<std::string> node = {};
    /// The output lies at f1 plus this many times the other drives' frequency. By default it is the
    /// lowest in frequency of those within 20 dB of the strongest.
    std::optional<int> output_sideband = {};
};

/// A sine near f0 times `harmonic` over `subharmonic` is added to the source's value.
struct LockOptions {
    std::string source;
    double amplitude = 0;  ///< Its peak, in volts or amperes.
    int harmonic = 1;
    int subharmonic = 1;
};

}  // namespace ngpss
