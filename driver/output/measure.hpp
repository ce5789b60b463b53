// Turns one period's waveforms into the result's signals, power and period dataset.
#pragma once

#include "driver/result.hpp"
#include "linearize/waveform.hpp"
#include "ngspice-bridge/sources.hpp"

namespace ngpss {

struct Period {
    const std::vector<Unknown>& unknowns;
    const Trajectory& samples;
    Waveforms waveform;
    double origin_s;  ///< The circuit's time at the first sample.
    bool driven;
};

/// Adds the reported unknowns at those points of `record` that are later than the dataset's last.
void append_to(Dataset& data, const std::vector<Unknown>& unknowns, const Trajectory& record,
               double origin_s);

/// The unknown that a user's name for a node or signal means, or -1.
int find_unknown(const std::vector<Unknown>& unknowns, const std::string& name);

/// Time 0 is a whole number of periods after the deck's in a driven circuit, and the crest of the
/// output's fundamental in an oscillator. `output` is an unknown, or -1 to choose one.
void measure(const Period& period, const Sources& sources, int output, int harmonics,
             Result& result);

}  // namespace ngpss
