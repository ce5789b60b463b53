// Takes the decisions of switches, and of jumping functions in expressions, away from ngspice.
#pragma once

#include <deque>

#include "ngspice-bridge/sources/expressions.hpp"

namespace ngpss {

class HeldSwitches final : public Switches {
public:
    HeldSwitches(const Devices& devices, const std::vector<Expressions::Jump>& jumps);

    [[nodiscard]] int guard_count() const override {
        return static_cast<int>(contacts_.size() + 2 * functions_.size());
    }
    [[nodiscard]] std::string guard_name(int guard) const override;
    void margins(std::span<const double> x, double time_s, std::span<double> margins) override;
    void cross(int guard) override;
    [[nodiscard]] SwitchStates states() const override;
    void set_states(const SwitchStates& modes) override;

    /// Gives all decisions back, until `set_states`. The switches go on from these states.
    void release(const SwitchStates& modes);

private:
    // Has one guard. With a hysteresis of 0 or less, ngspice changes it as soon as the control
    // reaches the band around the threshold, and keeps that for as long as it stays in the band.
    struct Contact {
        int instance;
        ngpss_switch card;
        double excess = 0;  // Of the control over the threshold, at the last margins.

        [[nodiscard]] double half_band() const;
        [[nodiscard]] double margin() const;
        [[nodiscard]] int next_state() const;
    };
    // Has two guards: the lower and the upper end of the range in which its value holds.
    struct Function {
        int instance;
        bool rounds;       // floor, ceil or nint
        double step_from;  // If it rounds: its value holds from value + step_from on.
        int sign;          // If not: of the argument.
        ngpss_held held;

        void set_sign(int new_sign);
    };

    void hold(const Contact& contact) const;

    const Devices& devices_;
    std::vector<Contact> contacts_;
    std::deque<Function> functions_;  // ngspice holds pointers into these.
    std::vector<int> expression_instances_;
};

}  // namespace ngpss
