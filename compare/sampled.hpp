// The steady state within sampled signals: its period, its waveforms and its harmonics.
#pragma once

#include "compare/record.hpp"

namespace ngpss {

/// A cubic, but through no point so close that it would magnify errors.
double interpolate(const Trace& trace, double time_s);

class SampledPeriod {
public:
    /// Takes the last period of the traces, and keeps a reference to them. `expected_s` only tells
    /// how many cycles make one period, and whether a single period lacks its last point. Throws
    /// bad_input if they hold no whole period.
    SampledPeriod(const Traces& traces, std::optional<double> expected_s);

    [[nodiscard]] double period_s() const { return period_s_; }
    /// `turns` counts periods from a whole number of them after time 0.
    [[nodiscard]] double at(const std::string& signal, double turns) const;
    /// Those of the signal's samples.
    [[nodiscard]] std::vector<double> turns(const std::string& signal) const;
    /// Up to `harmonics`, or as many as even samples of one period hold.
    [[nodiscard]] Levels levels(const std::string& signal, int harmonics) const;
    /// Whether it is one period in even steps, as harmonic balance gives it.
    [[nodiscard]] bool is_even_period(const std::string& signal) const;

private:
    [[nodiscard]] const Trace& leading_signal() const;
    [[nodiscard]] std::optional<double> length_if_one_period(
        const Trace& leader, std::optional<double> expected_s) const;
    [[nodiscard]] bool lacks_last_point() const;
    [[nodiscard]] double at(const Trace& trace, double turns) const;

    const Traces& traces_;
    bool is_one_period_ = false;
    double period_s_ = 0;
    double start_s_ = 0;
};

}  // namespace ngpss
