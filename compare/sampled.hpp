// The steady state within sampled signals: its period, its waveforms and its harmonics.
#pragma once

#include "compare/record.hpp"

namespace ngpss {

class SampledPeriod {
public:
    /// Takes the last period of the traces, and keeps a reference to them. `expected_s` only tells
    /// how many cycles make one period. Throws bad_input if they hold no whole period.
    SampledPeriod(const Traces& traces, std::optional<double> expected_s);

    [[nodiscard]] double period_s() const { return period_s_; }
    /// `turns` counts periods from a whole number of them after time 0.
    [[nodiscard]] double at(const std::string& signal, double turns) const;
    /// Those of the samples.
    [[nodiscard]] std::vector<double> turns() const;
    [[nodiscard]] Levels levels(const std::string& signal, int harmonics) const;

private:
    [[nodiscard]] double interpolate(const std::vector<double>& values, double time_s) const;
    [[nodiscard]] std::vector<double> rises_s(const std::vector<double>& values) const;
    [[nodiscard]] const std::vector<double>& leading_signal() const;
    [[nodiscard]] double length_if_one_period() const;

    const Traces& traces_;
    double period_s_ = 0;
    double start_s_ = 0;
};

}  // namespace ngpss
