// Faults that show in how the devices are joined, whatever their values.
#pragma once

#include "ngspice-bridge/sources/sources.hpp"

namespace ngpss {

/// Throws bad_input if no device conducts to node 0.
void refuse_missing_ground(const Devices& devices);

/// The nodes from which no device leads to ground. None if that cannot be told.
std::vector<std::string> floating_nodes(const Devices& devices);

/// Around a loop of coils and voltage sources the flux grows by the sources' mean voltage. Throws
/// not_periodic unless that is zero.
void refuse_shorted_supply(const Sources& sources);

}  // namespace ngpss
