#include "driver/output/diagnosis.hpp"

#include <cmath>

#include "support/units.hpp"

namespace ngpss {

Failure in_words(const Diagnosis& diagnosis, bool driven) {
    using enum Status;
    const std::string& seen = diagnosis.evidence;
    const double first = diagnosis.first;
    switch (diagnosis.cause) {
        case Cause::numerics: break;
        case Cause::at_rest: return {no_oscillation, seen};
        case Cause::does_not_repeat: return {not_periodic, seen};
        case Cause::runs_away:
            return {driven ? not_periodic : no_oscillation,
                    "the circuit has no periodic orbit from this start: " + seen};
        case Cause::transient_fails:
            return {not_converged, "the stabilisation transient fails: " + seen};
        case Cause::period_too_long:
            return {not_converged,
                    "one period of the drive, {}, takes more than {} steps: the circuit moves much "
                    "faster by itself. --max-steps raises the limit, and --autonomous holds the "
                    "drive still",
                    engineering(first, "s"), seen};
        case Cause::squegs:
            return {not_periodic,
                    "the oscillator squegs, in bursts that come back every {}: {}. If the bursts "
                    "are meant, --tper {:.4g} solves for them",
                    engineering(first, "s"), seen, first};
        case Cause::squegs_to_silence:
            return {not_periodic,
                    "the oscillator squegs: each burst dies away so far that only noise would "
                    "start the next, from " +
                        seen};
        case Cause::turning_phase:
            return {not_periodic,
                    "{} is a phase that gains a turn in every cycle, so the state never repeats; "
                    "write such an oscillator with its sine and cosine as the states",
                    seen};
        case Cause::ramp:
            return {not_periodic,
                    "{} is at {:.3g} and changes by {:.3g} in every period, with nothing to stop "
                    "it; start it from .ic if a loop should hold it",
                    seen, first, diagnosis.second};
        case Cause::neutral_mode:
            return {not_periodic,
                    "the circuit has no one steady state: {}, as when two oscillators are not "
                    "locked to each other",
                    seen};
        case Cause::inaccurate:
            if (std::isinf(first))
                return {not_converged, "the orbit does not survive a finer mesh: " + seen};
            return {not_converged, "the estimated error stays at {:.1e}, above --accuracy {:g}: {}",
                    first, diagnosis.second, seen};
        case Cause::unstable_when_finer:
            return {not_converged,
                    "a finer mesh finds the orbit unstable, with a multiplier of {:.3g}; a smaller "
                    "--accuracy lets the search leave it",
                    first};
        case Cause::too_many_modes:
            return {not_converged,
                    "the circuit has more slow modes than {} Krylov vectors hold; --linear-solver "
                    "dense has no such limit",
                    first};
        case Cause::no_carrier:
            return ngpss::bad_input(
                "the noise output has no carrier at harmonic {}; choose another with --noise-node "
                "or --noise-harmonic",
                first);
    }
    return {not_converged, seen};
}

}  // namespace ngpss
