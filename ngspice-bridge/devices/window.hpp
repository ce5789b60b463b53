// Looks along a line for a narrow answer of one behavioural device. See Circuit::samples_in_window.
#pragma once

#include "ngspice-bridge/devices/local_device.hpp"

namespace ngpss {

int samples_off_chord(LocalDevice& device, const LoadPoint& from, const LoadPoint& to, int samples,
                      std::span<const double> scale);

}  // namespace ngpss
