#pragma once

#include <optional>
#include <string>

namespace ngpss {

/// Whether ngspice's own transient, started on the orbit, stays there.
struct Verification {
    /// Empty if the orbit is unchecked.
    std::optional<bool> passed;
    /// How far that transient's steady state lies from the orbit, as a share of a signal's scale.
    std::optional<double> deviation;
    double transient_error = 0;  ///< The part of it that may be that transient's own error.
    std::string signal;          ///< Where it is greatest.
    std::string reason;          ///< Why the orbit failed, or is unchecked.
};

}  // namespace ngpss
