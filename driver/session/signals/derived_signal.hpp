// A function of a circuit's unknowns: a device's power, or the expression on a `.meas` card.
#pragma once

#include "driver/session/signals/measure.hpp"

namespace ngpss {

class DerivedSignal {
public:
    explicit DerivedSignal(double constant = 0)
        : value_([constant](std::span<const double> /*x*/) { return constant; }) {}
    explicit DerivedSignal(const NamedSignal& signal);
    /// The power that it takes. Throws bad_input if ngspice has not made the device.
    DerivedSignal(const ProbedDevice& device, const std::vector<Unknown>& unknowns);
    /// With one of `inputs` for each of the formula's.
    DerivedSignal(const Formula& formula, std::vector<DerivedSignal> inputs);

    [[nodiscard]] bool is_constant() const { return unknowns_.empty(); }
    [[nodiscard]] double constant() const { return value_({}); }
    [[nodiscard]] Waveform on(const Waveforms& waveforms) const {
        return waveforms.of(unknowns_, value_);
    }
    /// What these errors of the unknowns make of it along the samples: on average, and at most.
    [[nodiscard]] std::pair<double, double> errors(const Trajectory& samples,
                                                   const Vector& unknown_errors) const;

private:
    int place_of(int unknown);

    std::vector<int> unknowns_;
    Waveforms::Formula value_;
};

}  // namespace ngpss
