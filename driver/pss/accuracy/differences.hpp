// How far an orbit differs between two meshes. That is 15 times the finer one's error where all is
// smooth, and equal to it where a model's kinks bring the order down to one.
#pragma once

#include "driver/pss/accuracy/orbit.hpp"
#include "linearize/waveform/waveforms.hpp"

namespace ngpss {

/// The reported unknowns. Of a large circuit, those at its devices and an even sample of the rest.
std::vector<int> telling_unknowns(const std::vector<Unknown>& unknowns,
                                  const std::vector<int>& coupled);

struct WaveformDifferences {
    double waveforms = 0;
    double source_currents = 0;
    double smooth = 0;  ///< `waveforms` without the single points of unknowns that are no states.
    int worst = 0;      ///< The unknown behind `waveforms`.
};

WaveformDifferences compare_waveforms(const std::vector<Unknown>& unknowns,
                                      const std::vector<int>& compared,
                                      const std::vector<int>& states, const Waveforms& coarse,
                                      const Waveforms& fine, const Scale& scale);

OrbitErrors differences(const Circuit& circuit, const DiscreteOrbit& coarse,
                        const DiscreteOrbit& fine);

}  // namespace ngpss
