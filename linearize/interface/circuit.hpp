// A circuit is the differential-algebraic system
//
//     d/dt q(x) + f(x, t) = 0,        C = dq/dx,  G = df/dx.
//
// On a node's row q is in coulombs and f in amperes, counted as leaving the node.
#pragma once

#include <limits>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "linearize/interface/structure.hpp"

namespace ngpss {

enum class Quantity {
    voltage,
    current,
    charge,
    rate,  ///< The time derivative of another unknown. No error norm counts it.
};

/// A size below which no circuit cares for a quantity.
constexpr double min_scale(Quantity quantity) {
    return quantity == Quantity::current ? 1e-9 : quantity == Quantity::charge ? 1e-18 : 1e-6;
}

struct Unknown {
    std::string name;  ///< "v(out)", "i(l1)"
    Quantity quantity = Quantity::voltage;
    bool internal = false;  ///< Part of a device's model, so not reported.
    bool may_jump = false;  ///< Although it has entries in C, as in a winding with no leakage.

    /// Whether it is the voltage of one of the deck's own nodes.
    [[nodiscard]] bool is_node() const { return quantity == Quantity::voltage && !internal; }
};

enum class Load {
    exact,
    limited,  ///< Linearised about a point nearer to the last load. Fit for a Newton step only.
    failed,   ///< The devices are not defined there.
};

struct LoadPoint {
    std::span<const double> x;
    double time_s = 0;
    double alpha = 0;        ///< In 1/s.
    bool is_repeat = false;  ///< The last load had the same x and time.
    /// A device that has moved by less than this may be linearised about its last point.
    double negligible_volts = 0;
};

struct JacobianAudit {
    bool changed = false;
    double worst_left = 0;  ///< The largest error that is still uncorrected.
};

/// The position of every switch.
using SwitchStates = std::vector<int>;

/// The discrete state of a circuit. Loads keep to the present states whatever x is, so f is smooth
/// within a time step. Each guard has a margin, which is not negative while those states are right.
class Switches {
public:
    virtual ~Switches() = default;

    [[nodiscard]] virtual int guard_count() const = 0;
    [[nodiscard]] virtual std::string guard_name(int guard) const = 0;
    virtual void margins(std::span<const double> x, double time_s, std::span<double> margins) = 0;
    /// Changes the switch behind a guard, given the point of the last call of `margins`.
    virtual void cross(int guard) = 0;
    [[nodiscard]] virtual SwitchStates states() const = 0;
    virtual void set_states(const SwitchStates& states) = 0;
};

inline constexpr double fastest_transistor_per_s = 2e12;

class Circuit {
public:
    virtual ~Circuit() = default;

    [[nodiscard]] virtual const std::vector<Unknown>& unknowns() const = 0;
    [[nodiscard]] virtual const std::shared_ptr<const Structure>& structure() const = 0;

    /// The devices' share of f + alpha q, on the coupled rows of `residual`, and of G + alpha C.
    /// Of x, only the coupled unknowns are read.
    [[nodiscard]] virtual Load load_devices(const LoadPoint& point, std::span<double> residual,
                                            std::span<double> entries) = 0;

    /// After a load with an alpha above zero: takes alpha q off its `residual`, and gives the
    /// devices' share of C. False if only a second load can tell.
    [[nodiscard]] virtual bool take_out_charges(std::span<double> /*residual*/,
                                                std::span<double> /*capacitance*/) const {
        return false;
    }

    /// The first time after `time_s` at which f has a corner in t.
    [[nodiscard]] virtual double next_breakpoint_s(double /*time_s*/) const {
        return std::numeric_limits<double>::infinity();
    }

    /// Null if f is continuous.
    [[nodiscard]] virtual Switches* switches() { return nullptr; }

    /// Whether G or C may jump where no guard marks the place. Errors then fall unevenly.
    [[nodiscard]] virtual bool has_kinks() const { return false; }

    /// The voltages at devices whose gain has no physical bound, such as behavioural sources.
    [[nodiscard]] virtual std::span<const int> steep_unknowns() const { return {}; }

    /// Whether some device may answer to only a narrow range of its inputs.
    [[nodiscard]] virtual bool may_have_windows() const { return false; }
    /// Of `samples` points on the line between two, how many show such an answer that the ends do
    /// not.
    [[nodiscard]] virtual int samples_in_window(const LoadPoint& /*from*/, const LoadPoint& /*to*/,
                                                int /*samples*/,
                                                std::span<const double> /*scale*/) {
        return 0;
    }

    /// Beyond this rate, a mode's growth is an artefact of some charge model.
    [[nodiscard]] virtual double fastest_growth_per_s() const { return fastest_transistor_per_s; }

    /// False only if G and C are known to be constant.
    [[nodiscard]] virtual bool may_be_nonlinear() const { return true; }

    /// Tests the devices' Jacobians at these points, and from now on corrects those whose relative
    /// error is above `tolerance`. The structure may be replaced.
    virtual JacobianAudit correct_jacobians(std::span<const LoadPoint> /*points*/,
                                            double /*tolerance*/) {
        return {};
    }

    /// Empty if there are no switches.
    [[nodiscard]] SwitchStates switch_states() {
        return switches() != nullptr ? switches()->states() : SwitchStates{};
    }
    void set_switch_states(const SwitchStates& states) {
        if (switches() != nullptr)
            switches()->set_states(states);
    }
    [[nodiscard]] int size() const { return static_cast<int>(unknowns().size()); }
    [[nodiscard]] const Pattern& pattern() const { return structure()->pattern; }
    [[nodiscard]] int entry_count() const { return static_cast<int>(pattern().rows.size()); }
};

}  // namespace ngpss
