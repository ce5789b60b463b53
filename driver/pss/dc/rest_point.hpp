// A DC point at which an oscillator may rest, and the kicks that may start it from there.
#pragma once

#include "driver/pss/dc/natural_modes.hpp"

namespace ngpss {

struct Kick {
    Vector change;
    double time_scale_s;    ///< Of the motion that it starts.
    bool is_large = false;  ///< It goes against a mode that decays.
};

struct RestPoint {
    State state;
    std::vector<NaturalMode> modes;

    [[nodiscard]] bool is_unstable() const { return !modes.empty() && modes.front().grows(); }
    [[nodiscard]] bool starts_ringing() const { return is_unstable() && modes.front().rings(); }
};

bool is_same_point(const Circuit& circuit, const State& a, const State& b);

/// Small ones along the modes that grow; if none does, ever larger ones along the least damped.
std::vector<Kick> kicks_from(Circuit& circuit, const RestPoint& rest, double time_s);

/// Why nothing starts from there, for the user.
std::string describe(const Circuit& circuit, const RestPoint& rest);

}  // namespace ngpss
