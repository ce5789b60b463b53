// On a finer mesh, the first period already ends very near its start. Newton's correction is then
// so small that its square does not count, and it can be applied to the stored period through the
// derivatives. That saves integrating again.
#pragma once

#include "driver/shooting/correction.hpp"

namespace ngpss {

/// An oscillator's waveforms may be this many times less accurate than its frequency.
inline constexpr double waveform_allowance = 50;

struct Closing {
    enum class End {
        closed,
        too_far,  ///< The flow is as it was.
        moved,    ///< Its shot is a better one, but the rest of it has moved too far to be right.
    };

    End end;
    double gap = 0;  ///< The scaled error that is left in the waveforms.
};

struct Monodromies {
    const Monodromy& own;
    const Monodromy& lent;  ///< Of a nearby flow. It is at hand, and mostly serves.
};

/// Leaves a small part of `error`, which is at least `accuracy`.
Closing close_linearly(Flow& flow, const Scale& scale, const Monodromies& monodromies,
                       double accuracy, double error);

/// One edge puts a relaxation oscillator on its orbit, so a transient's guess errs only in the
/// period. Where that is so, the last step takes up the difference.
Closing close_by_last_step(Flow& flow, const Monodromy& monodromy, double accuracy);

}  // namespace ngpss
