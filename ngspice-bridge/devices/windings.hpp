// The equations of tightly coupled windings differ by less than their round-off, which a short step
// magnifies. Subtracting one from the others, once, leaves an exact turns ratio and the leakage.
#pragma once

#include <vector>

#include "linearize/interface/circuit.hpp"

namespace ngpss {

/// Rewrites those rows of the constant terms, and marks the currents of windings with no leakage.
void separate_leakage(std::vector<Unknown>& unknowns, std::vector<Term>& conductances,
                      std::vector<Term>& capacitances);

}  // namespace ngpss
