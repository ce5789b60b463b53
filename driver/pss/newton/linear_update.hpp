// On a finer mesh, the first period already ends very near its start. Newton's correction is then
// so small that its square does not count, and it can be applied to the stored period through the
// derivatives. That saves integrating again.
#pragma once

#include "driver/pss/newton/correction.hpp"

namespace ngpss {

struct LinearUpdate {
    enum class End {
        closed,
        too_far,  ///< The period is as it was.
        moved,    ///< Its start is a better one, but the rest of it has moved too far to be right.
    };

    End end;
    double periodicity_defect = 0;
};

/// `period` is that of `at`. Leaves a small part of `mesh_error`, which is at least `accuracy`.
LinearUpdate update_linearly(IntegratedPeriod& period, const DiscreteOrbit& at, double accuracy,
                             double mesh_error);

}  // namespace ngpss
