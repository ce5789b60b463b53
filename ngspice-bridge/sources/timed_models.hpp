// The period of a Verilog-A device that uses the time. Its code cannot be read, so its values are.
#pragma once

#include <optional>

#include "ngspice-bridge/sources/expressions.hpp"

namespace ngpss {

/// Nothing unless the instance is such a device. Its last corner is where it begins to repeat, and
/// is infinite if it changes for ever with no period that shows.
std::optional<Expressions::Timed> study_timed_model(const Devices& devices, int instance);

}  // namespace ngpss
