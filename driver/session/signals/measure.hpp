// Turns one period's waveforms into the result's signals, power, measurements and period dataset.
#pragma once

#include "driver/session/signals/selection.hpp"
#include "linearize/waveform/waveforms.hpp"
#include "ngspice-bridge/sources/sources.hpp"

namespace ngpss {

struct MeasuredPeriod {
    const std::vector<Unknown>& unknowns;
    const Sources& sources;
    double origin_s;  ///< The circuit's time at the first sample.
    bool driven;
    Waveforms fine;
    /// The same period with longer steps, if there is one. A number errs by its difference from
    /// there,
    Waveforms coarse;
    double min_error;          ///< and at least by this share of its signal's scale,
    double min_current_error;  ///< or by this, if it is a current's extreme or higher harmonic.
};

/// Returns the time within the period that the result calls 0: a whole number of periods after the
/// deck's 0 in a driven circuit, and the crest of the output's fundamental in an oscillator.
double measure(const MeasuredPeriod& period, Selection selection, Result& result);

}  // namespace ngpss
