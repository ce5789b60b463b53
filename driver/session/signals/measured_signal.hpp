// One signal of the steady state in the deck's time, with the least error of all that it gives.
#pragma once

#include "linearize/waveform/waveform.hpp"
#include "support/digits.hpp"

namespace ngpss {

class MeasuredSignal {
public:
    /// The deck's time 0 is the waveform's `zero_s`.
    MeasuredSignal(Waveform waveform, double zero_s, double mean_error, double level_error)
        : waveform_(std::move(waveform)),
          zero_s_(zero_s),
          mean_error_(mean_error),
          level_error_(level_error) {}

    struct Window {
        double from_s = 0;
        double length_s = 0;
    };

    [[nodiscard]] Estimate mean(const Window& window) const;
    [[nodiscard]] Estimate rms(const Window& window) const;
    /// The greatest value if `sign` is 1, and the least if it is -1.
    [[nodiscard]] Estimate extreme(const Window& window, double sign) const;
    [[nodiscard]] Estimate time_of_extreme(const Window& window, double sign) const;
    [[nodiscard]] Estimate value(Estimate time_s) const;
    [[nodiscard]] Estimate slope(Estimate time_s) const;

    /// The `count`th zero crossing after a time, or for a negative count before it. `direction` is
    /// 1 for rises, -1 for falls and 0 for both. Nothing if there is none.
    [[nodiscard]] std::optional<Estimate> crossing(int direction, long count, double time_s) const;

private:
    [[nodiscard]] bool is_whole(const Window& window) const;

    Waveform waveform_;
    double zero_s_;
    double mean_error_;
    double level_error_;
};

}  // namespace ngpss
