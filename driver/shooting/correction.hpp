// Newton's correction to a shot, with the segments' continuity conditions condensed away.
//
// With shift = 1 / N it is also one backward Euler step over N periods of the envelope, whose
// equation is dx0/dn = x_T - x0. Such steps go where the circuit itself would go.
#pragma once

#include "driver/shooting/monodromy.hpp"

namespace ngpss {

struct Correction {
    std::vector<Vector> starts;
    double relative_period = 0;
    double shift = 0;

    /// The largest scaled change of a state, or relative change of the period.
    [[nodiscard]] double norm(const Monodromy& monodromy) const;
};

/// The largest scaled defect of a state, over the segments of `flow`.
double residual_norm(const Monodromy& monodromy, const Flow& flow);

/// Removes the defects of `flow`, which need not be the one that `monodromy` linearises.
Correction correction_for(const Monodromy& monodromy, const Flow& flow, double shift,
                          double negligible = 0);

/// Each segment also starts in the modes in which the one before it ended.
Shot corrected(const Flow& flow, const Correction& correction, double share);

}  // namespace ngpss
