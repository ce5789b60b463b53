// The independent check of an orbit: ngspice's own transient, started on it, must stay there.
//
// The transient has errors of its own, so it is run on ever finer steps. The orbit passes once the
// deviation is within the tolerance, and fails once finer steps no longer explain it by either of
// ngspice's methods.
#pragma once

#include "driver/pss/search/orbit_search.hpp"
#include "ngpss/verification.hpp"
#include "ngspice-bridge/circuit/spice_circuit.hpp"

namespace ngpss {

struct OrbitCheck {
    Verification report;
    bool has_missed_drive = false;  ///< It failed because a source does not repeat with it.
};

/// The circuit cannot be loaded afterwards, until its `resume_loads`.
OrbitCheck verify(SpiceCircuit& circuit, const StableOrbit& orbit);

}  // namespace ngpss
