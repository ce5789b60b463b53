// The parts of a circuit that cannot influence each other.
#pragma once

#include "linearize/interface/circuit.hpp"

namespace ngpss {

/// The unknowns that no chain of devices joins to this one. Ground joins nothing, and neither does
/// a node that an ideal source holds against it. Outputs that nothing reads are not listed.
std::vector<int> apart_from(const Circuit& circuit, int unknown);

}  // namespace ngpss
