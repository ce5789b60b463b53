// Whether the waveforms, and the drive, repeat after a shorter time than a period.
#pragma once

#include "driver/pss/newton/discrete_orbit.hpp"

namespace ngpss {

/// Each k from 2 to `max_repeats` such that the orbit seems to repeat k times within its period,
/// largest first. Of the likely counts, only those that are possible get the full test.
std::vector<int> repeats_within(const Circuit& circuit, const DiscreteOrbit& orbit, int max_repeats,
                                const std::function<bool(int)>& is_possible);

/// Whether f(x, t + period_s) = f(x, t) near a state, for a period's time from `from_s`.
bool drive_repeats(Circuit& circuit, const Vector& x, double from_s, double period_s);
/// The same in every step of an orbit, which no brief pulse escapes.
bool drive_repeats(Circuit& circuit, const IntegratedPeriod& period, double shift_s);

}  // namespace ngpss
