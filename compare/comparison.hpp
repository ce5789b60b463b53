// The differences between two records of one steady state.
#pragma once

#include "compare/matching.hpp"
#include "compare/record.hpp"

namespace ngpss {

/// Relative errors are fractions of the signal's swing; that of a mean, of the larger of the mean
/// and the swing.
struct Tolerances {
    double frequency_ppm = 10;
    double waveform = 1e-3;
    double harmonic = 1e-3;
    double mean = 1e-3;
    double noise_db = 0.5;
};

struct Check {
    std::string signal;
    std::string measure;
    double difference;  ///< The result less the reference, where that has a sign.
    double tolerance;
    std::string unit;

    [[nodiscard]] bool passed() const { return std::abs(difference) <= tolerance; }
};

/// The result's and the reference's curves, for the report.
struct Overlay {
    enum class Kind { waveform, spectrum, phase_noise, output_noise };
    Kind kind;
    std::string signal;
    std::vector<double> x;
    std::vector<double> result;
    std::vector<double> reference;
};

struct Comparison {
    std::vector<Check> checks;
    std::vector<Overlay> overlays;
    std::vector<std::string> warnings;

    [[nodiscard]] bool passed() const;
};

/// Throws bad_input if the two have nothing in common. What the reference holds is compared, or
/// named in a warning.
Comparison compare(Record result, Record reference, const Renames& renames,
                   const Tolerances& tolerances);

}  // namespace ngpss
