// From a circuit and its start to its steady state.
#pragma once

#include "driver/floquet/floquet.hpp"
#include "driver/shooting/orbit.hpp"
#include "linearize/interface/failure.hpp"

namespace ngpss {

struct Drive {
    double period_s = 0;       ///< 0 for an autonomous circuit.
    double steady_from_s = 0;  ///< From here on the sources are periodic or constant.
};

/// An orbit of the same circuit, perhaps with other values.
struct WarmStart {
    Shot shot;
    Mesh mesh;
    Range range;
    double harmless_error = 0;  ///< As its `SteadyState` had it.
};

struct Start {
    State state;
    std::optional<double> time_scale_s;   ///< A hint, which may be far off.
    std::optional<WarmStart> orbit = {};  ///< Tried first.
};

struct SteadyState {
    Orbit orbit;
    Floquet floquet;
    /// The devices' Jacobians erred by this much, which did not show in the monodromy.
    double harmless_error = 0;
    long steps_taken = 0;  ///< By the whole search.
};

/// One period of the drive holds more of the circuit's own motion than can be followed.
class PeriodTooLong : public Failure {
public:
    PeriodTooLong(const std::string& message, double time_s)
        : Failure(Status::not_converged, message), reached_s(time_s) {}

    double reached_s;
};

/// Finds a stable orbit, or throws the Failure that says why there is none. Either way, `result`
/// gets the iterations, the stabilisation transient, and any unstable orbits and warnings.
SteadyState find_steady_state(Circuit& circuit, const Drive& drive, const Start& start,
                              const SolverOptions& options, Result& result);

/// Whether f(x, t + period_s) = f(x, t) near a state, for a period's time from `from_s`.
bool drive_repeats(Circuit& circuit, const Vector& x, double from_s, double period_s);
/// The same in every step of an orbit, which no brief pulse escapes.
bool drive_repeats(Circuit& circuit, const Flow& flow, double shift_s);

}  // namespace ngpss
