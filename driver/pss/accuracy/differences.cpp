#include "driver/pss/accuracy/differences.hpp"

#include "support/interrupt.hpp"
#include "support/process/profiler.hpp"

namespace ngpss {

std::vector<int> telling_unknowns(const std::vector<Unknown>& unknowns,
                                  const std::vector<int>& coupled) {
    constexpr std::size_t sample_size = 256;
    const std::size_t stride = (unknowns.size() / sample_size) | 1U;
    std::vector<int> chosen;
    for (std::size_t k = 0; k < unknowns.size(); ++k)
        if (!unknowns[k].internal &&
            (k % stride == 0 || std::ranges::binary_search(coupled, static_cast<int>(k))))
            chosen.push_back(static_cast<int>(k));
    return chosen;
}

WaveformDifferences compare_waveforms(const std::vector<Unknown>& unknowns,
                                      const std::vector<int>& compared,
                                      const std::vector<int>& states, const Waveforms& coarse,
                                      const Waveforms& fine, const Scale& scale) {
    const ProfileScope profile(Activity::output);
    WaveformDifferences found;
    WaveformReader from_coarse(coarse, compared);
    WaveformReader from_fine(fine, compared);
    for (const int unknown : compared) {
        stop_if_interrupted();
        const Waveform a = from_coarse.next();
        const Waveform b = from_fine.next();
        const double before = std::max(found.waveforms, found.smooth);
        const double unit = scale.values()[unknown];
        const double extremes =
            std::max(std::abs(b.min() - a.min()), std::abs(b.max() - a.max())) / unit;
        found.smooth = std::max({found.smooth, std::abs(b.mean() - a.mean()) / unit,
                                 std::abs(b.harmonics(1)[0] - a.harmonics(1)[0]) / unit});
        if (std::ranges::binary_search(states, unknown) && !unknowns[unknown].may_jump)
            found.smooth = a.distance(b, unit, std::max(found.smooth, extremes));
        else if (unknowns[unknown].quantity == Quantity::voltage)
            found.waveforms =
                a.distance(b, unit, std::max({found.waveforms, found.smooth, extremes}));
        else
            found.source_currents = std::max(found.source_currents, extremes);
        if (std::max(found.waveforms, found.smooth) > before)
            found.worst = unknown;
    }
    found.waveforms = std::max(found.waveforms, found.smooth);
    return found;
}

OrbitErrors differences(const Circuit& circuit, const DiscreteOrbit& coarse,
                        const DiscreteOrbit& fine) {
    const WaveformDifferences found = compare_waveforms(
        circuit.unknowns(), telling_unknowns(circuit.unknowns(), circuit.structure()->coupled),
        fine.monodromy().states(), *coarse.period, *fine.period, fine.scale);
    // The finer period began where the coarser does, so their difference does not show its defect.
    const double defect = fine.periodicity_defect;
    // Two wrong frequencies can agree by chance; two wrong waveforms cannot.
    const auto overall = [&](double waveforms) {
        return std::max(std::abs(coarse.period->period_s / fine.period->period_s - 1),
                        (waveforms + defect) / waveform_allowance(fine.period->driven));
    };
    return {overall(found.waveforms),
            found.waveforms + defect,
            found.source_currents,
            overall(found.smooth) / overall(found.waveforms),
            1,
            found.worst};
}

}  // namespace ngpss
