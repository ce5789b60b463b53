// Turns one period's waveforms into the result's signals, power and period dataset.
#pragma once

#include "linearize/waveform.hpp"
#include "ngpss/result.hpp"
#include "ngspice-bridge/sources.hpp"

namespace ngpss {

struct Period {
    const std::vector<Unknown>& unknowns;
    const Waveforms& waveforms;
    double origin_s;  ///< The circuit's time at the first sample.
    bool driven;
};

/// Adds the reported unknowns at those points of `record` that are later than the dataset's last.
void append_to(Dataset& data, const std::vector<Unknown>& unknowns, const Trajectory& record,
               double origin_s);

/// The unknown that a user's name for a node or signal means, or -1.
int find_unknown(const std::vector<Unknown>& unknowns, const std::string& name);

/// Likewise, but throws bad_input, which begins with `flag` and lists some names.
int require_unknown(const std::vector<Unknown>& unknowns, const std::string& name,
                    std::string_view flag);

/// Those whose exact name is among `names`, ascending.
std::vector<int> unknowns_named(const std::vector<Unknown>& unknowns,
                                const std::vector<std::string>& names);

/// What to measure, by unknown. The output always is.
struct Selection {
    int output = -1;  ///< -1 to choose one.
    std::vector<bool> is_signal;
    std::vector<bool> is_saved;  ///< In the datasets.
    int harmonics = 0;
    bool datasets = true;
};

/// What is known of a period's errors.
struct PeriodErrors {
    /// The same period with longer steps, or null. A number errs by its difference from there,
    const Waveforms* coarse = nullptr;
    /// and at least by this share of its signal's scale,
    double waveforms = 0;
    double source_currents = 0;  ///< or by this, if it is a current's extreme or higher harmonic.
};

/// Returns the time within the period that the result calls 0: a whole number of periods after the
/// deck's 0 in a driven circuit, and the crest of the output's fundamental in an oscillator.
double measure(const Period& period, const PeriodErrors& errors, const Sources& sources,
               Selection selection, Result& result);

}  // namespace ngpss
