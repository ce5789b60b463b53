// Why the mathematics has no answer. The solver knows no flag and no status: the output turns a
// diagnosis into a Failure, with the advice that fits.
#pragma once

#include <exception>
#include <string>
#include <utility>

namespace ngpss {

/// Each comment says what the evidence and the values are.
enum class Cause {
    numerics,             ///< The whole reason.
    runs_away,            ///< Which signal, and when.
    transient_fails,      ///< Why, and when.
    period_too_long,      ///< The steps allowed; the drive's period, and the time reached.
    at_rest,              ///< What was seen.
    does_not_repeat,      ///< What was seen.
    squegs,               ///< What was seen; the bursts' period.
    squegs_to_silence,    ///< The mode that would start the next burst.
    turning_phase,        ///< The signal.
    ramp,                 ///< The signal; its level, and its rise in a period.
    neutral_mode,         ///< The mode.
    inaccurate,           ///< Why finer meshes do not help; the error, and the accuracy wanted.
    unstable_when_finer,  ///< None; the multiplier's size.
    too_many_modes,       ///< None; the Krylov vectors allowed.
    no_carrier,           ///< None; the harmonic.
};

struct Diagnosis : std::exception {
    explicit Diagnosis(Cause the_cause, std::string the_evidence, double the_first = 0,
                       double the_second = 0)
        : cause(the_cause),
          evidence(std::move(the_evidence)),
          first(the_first),
          second(the_second) {}

    [[nodiscard]] const char* what() const noexcept override { return evidence.c_str(); }

    Cause cause;
    std::string evidence;
    double first;
    double second;
};

}  // namespace ngpss
