// From a cycle on one mesh to an orbit of known accuracy.
#pragma once

#include "driver/shooting/shooting.hpp"
#include "linearize/waveform.hpp"

namespace ngpss {

struct Orbit {
    Cycle cycle;
    Cycle coarse;  ///< The same orbit with steps twice as long.
    /// What `--accuracy` bounds: the relative error of the frequency or, if driven, the waveforms.
    double estimated_error = 0;
    /// Of the voltages and inductor currents, and of every signal's mean and fundamental.
    double waveform_error = 0;
    double source_current_error = 0;  ///< Of the extremes of the other currents.
    /// The share of `estimated_error` that is left without the single points of voltages that hold
    /// no charge, and so may jump.
    double firm_share = 1;
    double discount = 1;  ///< What earlier meshes have let the differences be divided by.

    [[nodiscard]] const Flow& flow() const { return *cycle.flow; }
    [[nodiscard]] double period_s() const { return flow().shot.period_s; }
};

struct WaveformErrors {
    double waveforms = 0;
    double source_currents = 0;
    double firm = 0;  ///< `waveforms` without the single points of unknowns that are no states.
};

/// The reported unknowns. Of a large circuit, those at its devices and an even sample of the rest.
std::vector<int> telling_unknowns(const std::vector<Unknown>& unknowns,
                                  const std::vector<int>& coupled);

/// The differences between two meshes. They are 15 times the finer one's error where all is smooth,
/// and equal to it where a model's kinks bring the order down to one.
WaveformErrors compare_waveforms(const std::vector<Unknown>& unknowns,
                                 const std::vector<int>& compared, const std::vector<int>& states,
                                 const Waveforms& coarse, const Waveforms& fine,
                                 const Scale& scale);

/// Each k from 2 to `most` such that the cycle seems to repeat k times within its period, largest
/// first.
std::vector<int> repeats_within(const Circuit& circuit, const Cycle& cycle, int most);

/// Refines the mesh until the estimated error is at most `accuracy`. Throws not_converged,
/// unless all that is left is a small error at voltages that jump.
Orbit refine(Circuit& circuit, Shooting& shooting, Cycle cycle, double accuracy);

}  // namespace ngpss
