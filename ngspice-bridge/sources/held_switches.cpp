#include "ngspice-bridge/sources/held_switches.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace ngpss {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
// Makes a margin negative when the argument is exactly on a bound that does not belong to it.
constexpr double hair = 1e-300;

// A control that is driven to the band's edge gets there only to within round-off, in volts or
// amperes.
constexpr double band_margin = 1e-13;

// As ngspice numbers them.
enum ContactState { off, on, off_in_band, on_in_band };

}  // namespace

double HeldSwitches::Contact::half_band() const {
    return -card.hysteresis + band_margin * (1 + std::abs(card.threshold));
}

double HeldSwitches::Contact::margin() const {
    if (card.state >= off_in_band)
        return half_band() - std::abs(excess);
    return (card.state == on ? excess : -excess) +
           (card.hysteresis > 0 ? card.hysteresis : -half_band());
}

int HeldSwitches::Contact::next_state() const {
    if (card.state >= off_in_band)
        return excess > 0 ? on : off;
    const bool is_past_band =
        card.hysteresis > 0 || (card.state == on ? -excess : excess) > half_band();
    if (card.state == on)
        return is_past_band ? off : off_in_band;
    return is_past_band ? on : on_in_band;
}

void HeldSwitches::Function::set_sign(int new_sign) {
    sign = new_sign;
    held.value = held.function(sign);
}

void HeldSwitches::hold(const Contact& contact) const {
    devices_.library().hold_switch(contact.instance, contact.card.state % 2);
}

HeldSwitches::HeldSwitches(const Devices& devices, const std::vector<Expressions::Jump>& jumps)
    : devices_(devices) {
    for (int instance = 0; instance < static_cast<int>(devices.instances().size()); ++instance)
        if (ngpss_switch card{}; devices.library().get_switch(instance, &card) == 0) {
            card.state %= card.hysteresis > 0 ? off_in_band : on_in_band + 1;
            contacts_.push_back({instance, card});
        }
    for (const Contact& contact : contacts_)
        hold(contact);

    const std::map<std::string_view, double> roundings{{"floor", 0}, {"nint", -0.5}, {"ceil", -1}};
    for (const Expressions::Jump& jump : jumps) {
        const bool rounds = roundings.contains(jump.function);
        Function& function =
            functions_.emplace_back(Function{.instance = jump.instance,
                                             .rounds = rounds,
                                             .step_from = rounds ? roundings.at(jump.function) : 0,
                                             .sign = 0,
                                             .held = {}});
        devices.library().hold_function(jump.handle, &function.held);
        function.set_sign(0);
        if (expression_instances_.empty() || expression_instances_.back() != jump.instance)
            expression_instances_.push_back(jump.instance);
    }

    // One function's argument may hold another's value, so this takes several rounds.
    const std::vector<double> x(devices.solution().begin(), devices.solution().end());
    std::vector<double> margin(guard_count());
    for (std::size_t round = 0; round < std::min<std::size_t>(functions_.size(), 20); ++round) {
        margins(x, 0, margin);
        for (std::size_t guard = contacts_.size(); guard < margin.size(); ++guard)
            if (margin[guard] < 0)
                cross(static_cast<int>(guard));
    }
}

std::string HeldSwitches::guard_name(int guard) const {
    const auto index = static_cast<std::size_t>(guard);
    const int instance = index < contacts_.size()
                             ? contacts_[index].instance
                             : functions_[(index - contacts_.size()) / 2].instance;
    return devices_.instances()[instance].name;
}

void HeldSwitches::margins(std::span<const double> x, double time_s, std::span<double> margins) {
    auto margin = margins.begin();
    for (Contact& contact : contacts_) {
        const ngpss_switch& card = contact.card;
        contact.excess =
            value_at(x, card.positive - 1) - value_at(x, card.negative - 1) - card.threshold;
        *margin++ = contact.margin();
    }
    if (functions_.empty())
        return;

    for (Function& function : functions_)
        function.held.argument = std::numeric_limits<double>::quiet_NaN();
    std::copy_n(x.begin(), devices_.solution().size(), devices_.solution().begin());
    for (const int& instance : expression_instances_)
        devices_.load({&instance, 1}, {}, point_at(time_s, 0));
    for (const Function& function : functions_) {
        const double argument = function.held.argument;
        double lower = infinity;
        double upper = infinity;
        if (std::isnan(argument)) {
            // It lies in a branch that was not taken.
        } else if (function.rounds) {
            const double from = function.held.value + function.step_from;
            const auto outside = [&](double bound) {
                return function.held.function(bound) == function.held.value ? 0 : hair;
            };
            lower = argument - from - outside(from);
            upper = from + 1 - argument - outside(from + 1);
        } else {
            if (function.sign >= 0)
                lower = argument - function.sign * hair;
            if (function.sign <= 0)
                upper = function.sign * hair - argument;
        }
        *margin++ = lower;
        *margin++ = upper;
    }
}

void HeldSwitches::cross(int guard) {
    const auto index = static_cast<std::size_t>(guard);
    if (index < contacts_.size()) {
        Contact& contact = contacts_[index];
        contact.card.state = contact.next_state();
        hold(contact);
        return;
    }
    Function& function = functions_[(index - contacts_.size()) / 2];
    const bool upwards = (index - contacts_.size()) % 2 == 1;
    ngpss_held& held = function.held;
    if (function.rounds) {
        const double nearest = held.function(held.argument);
        held.value =
            upwards ? std::max(held.value + 1, nearest) : std::min(held.value - 1, nearest);
    } else {
        function.set_sign(held.argument == 0 && function.sign != 0 ? 0 : (upwards ? 1 : -1));
    }
}

// A rounded value is no part of the state: floor(time * f) never comes back to an earlier one.
SwitchStates HeldSwitches::states() const {
    SwitchStates modes;
    for (const Contact& contact : contacts_)
        modes.push_back(contact.card.state);
    for (const Function& function : functions_)
        if (!function.rounds)
            modes.push_back(function.sign);
    return modes;
}

void HeldSwitches::set_states(const SwitchStates& modes) {
    auto mode = modes.begin();
    for (Contact& contact : contacts_) {
        contact.card.state = *mode++;
        hold(contact);
    }
    for (Function& function : functions_) {
        function.held.is_free = 0;
        if (!function.rounds)
            function.set_sign(*mode++);
    }
}

void HeldSwitches::release(const SwitchStates& modes) {
    auto mode = modes.begin();
    for (Contact& contact : contacts_) {
        contact.card.state = *mode++;
        devices_.library().release_switch(contact.instance, &contact.card);
    }
    for (Function& function : functions_)
        function.held.is_free = 1;
}

}  // namespace ngpss
