// An enable, a reset or a soft start is often written as a pulse whose period the deck's transient
// never reaches. So is a real drive that is simulated for one period. They differ in whether the
// circuit has a faster rhythm without the pulse, which only a search can tell.
#pragma once

#include "ngpss/options.hpp"
#include "ngspice-bridge/sources/sources.hpp"

namespace ngpss {

class StartUpPulses {
public:
    /// Stops the pulses that may be start-up from repeating, with a notice for each.
    StartUpPulses(Sources& sources, const std::vector<Stimulus>& stimuli, const Options& options,
                  const TransientDefaults& transient, std::vector<std::string>& notices);

    /// Whether an orbit of this period, found without them, shows that they are start-up.
    [[nodiscard]] bool are_confirmed_by(double period_s) const;
    /// Whether they may be drives after all, now that the search without them has ended so.
    [[nodiscard]] bool may_drive_after(Status status) const;
    /// Lets them repeat again.
    void release();

private:
    Sources& sources_;
    std::vector<Sources::Source> before_;  // Empty if none is held.
    double longest_own_period_s_ = 0;
    std::optional<double> runs_per_period_;  // Of the fastest, in lengths of the deck's transient.
    bool wants_oscillator_;
};

}  // namespace ngpss
