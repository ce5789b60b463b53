// Where positive feedback has no delay, as in a Schmitt trigger made of an ideal amplifier, the
// branch that the solution is on comes to an end, and the solution jumps to another.
#pragma once

#include <optional>

#include "linearize/step/stepper.hpp"

namespace ngpss {

struct Landing {
    Vector x;
    /// The combination of unknowns that set the jump off, or zero if none is seen.
    Vector trigger;
};

/// Nearly solves a backward Euler step from the end of a branch. `stable_sign` is that of the
/// determinant of G + alpha C on the branch.
std::optional<Landing> leave_fold(Stepper& stepper, const Point& from, double length_s,
                                  int stable_sign);

}  // namespace ngpss
