// The waveforms of a period's unknowns, each made when it is asked for.
#pragma once

#include <deque>
#include <functional>

#include "linearize/waveform/waveform.hpp"

namespace ngpss {

struct Waveforms {
    Waveforms(const IntegratedPeriod& whole) : samples(whole.trajectory), period(&whole) {}
    Waveforms(const Trajectory& only_samples) : samples(only_samples) {}

    const Trajectory& samples;
    const IntegratedPeriod* period = nullptr;  ///< Null if there are only samples.

    /// Passes over the whole period, so for many unknowns a `WaveformReader` is faster.
    Waveform operator[](int unknown) const {
        return period != nullptr ? Waveform(*period, unknown) : Waveform(samples, unknown);
    }

    using Formula = std::function<double(std::span<const double>)>;
    /// Of a function that is given the values of these unknowns.
    [[nodiscard]] Waveform of(std::span<const int> unknowns, const Formula& formula) const;
    /// One unknown less another. Ground is -1.
    [[nodiscard]] Waveform between(int positive, int negative) const;
};

/// Gives those of some unknowns in turn, with one pass over the period for many of them.
class WaveformReader {
public:
    WaveformReader(const Waveforms& waveforms, std::vector<int> unknowns)
        : waveforms_(waveforms), unknowns_(std::move(unknowns)) {}

    [[nodiscard]] Waveform next();

private:
    Waveforms waveforms_;
    std::vector<int> unknowns_;
    std::size_t read_ = 0;
    std::deque<Column> waiting_;
};

}  // namespace ngpss
