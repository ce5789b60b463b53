// Takes a deck's `.meas` cards on the steady state, which is continued to all times.
#pragma once

#include "driver/session/signals/measure.hpp"

namespace ngpss {

/// Where the result's time 0 lies within each of a period's two meshes.
struct TimeZeros {
    double fine_s = 0;
    double coarse_s = 0;
};

/// Each card gives the result a measurement, or the reason why it is skipped. `scale` is that of
/// each unknown.
void take_measurements(const MeasuredPeriod& period, const Selection& selection,
                       const Vector& scale, const TimeZeros& zeros, Result& result);

}  // namespace ngpss
