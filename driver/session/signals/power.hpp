// The mean power of the sources and of probed devices, and the efficiency.
#pragma once

#include "driver/session/signals/measure.hpp"

namespace ngpss {

/// `scale` is that of each unknown.
void measure_power(const MeasuredPeriod& period, const Wanted& wanted, const Vector& scale,
                   Result& result);

}  // namespace ngpss
