// The behavioural sources that use the time, as stimuli.
//
// An expression's tree only suggests a period, and its values show from when on it has one. They
// may hide it at one bias and show it at another, as a tone behind a gate does.
#pragma once

#include "ngspice-bridge/sources/expressions.hpp"
#include "ngspice-bridge/sources/stimulus.hpp"

namespace ngpss {

class TimedExpressions {
public:
    /// Values of the unknowns.
    using Bias = std::vector<double>;

    /// Looks at them near the devices' present solution.
    TimedExpressions(const Devices& devices, std::vector<Expressions::Timed> expressions);

    /// Looks at these biases too. True if that changes the stimuli.
    bool study(const std::vector<Bias>& biases);

    [[nodiscard]] const std::vector<Expressions::Timed>& all() const { return expressions_; }
    [[nodiscard]] const std::vector<Stimulus>& stimuli() const { return stimuli_; }

private:
    [[nodiscard]] double steady_from_s(const Expressions::Timed& it, double period_s) const;
    [[nodiscard]] std::vector<Stimulus> find_stimuli() const;

    const Devices& devices_;
    std::vector<Expressions::Timed> expressions_;
    std::vector<Bias> biases_;
    std::vector<Stimulus> stimuli_;
};

}  // namespace ngpss
