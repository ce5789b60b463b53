// The node that a designer would most likely call the output.
#pragma once

#include "driver/session/signals/measure.hpp"

namespace ngpss {

int choose_output(const MeasuredPeriod& period, const Wanted& wanted);

}  // namespace ngpss
