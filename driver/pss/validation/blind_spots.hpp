// What neither Newton's residual nor a halved mesh can show.
#pragma once

#include "driver/pss/dc/rest_point.hpp"
#include "driver/pss/newton/discrete_orbit.hpp"

namespace ngpss {

/// Beside an integrator's enormous level, its steady rise is lost in every scaled norm. Throws a
/// Diagnosis if there is one.
void refuse_ramp(const Circuit& circuit, const DiscreteOrbit& orbit);

/// An event within the period's first step is not located, and Newton may well move an oscillator's
/// start onto one. This gives a start in the middle of the longest span, if that has happened.
std::optional<ShootingGuess> start_between_events(const IntegratedPeriod& period);

/// A table or an expression may answer to so narrow a range of its input that no stage falls into
/// it. This gives the longest step that cannot miss it, as a share of the period, if one did.
std::optional<double> step_for_missed_windows(Circuit& circuit, const DiscreteOrbit& orbit);

struct HiddenMode {
    int point;  ///< Of the period's trajectory.
    Kick kick;
    std::string description;
};

/// A step much longer than a growing mode's time scale damps it, and the multipliers never see it.
std::optional<HiddenMode> find_hidden_mode(Circuit& circuit, const IntegratedPeriod& period);

}  // namespace ngpss
