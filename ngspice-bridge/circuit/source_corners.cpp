#include "ngspice-bridge/circuit/source_corners.hpp"

#include <algorithm>
#include <utility>

namespace ngpss {
namespace {

// A time point this near a corner is on it: shares of the longest step, and of the time.
constexpr double step_slack = 1e-9;
constexpr double time_slack = 1e-14;
// Of the way to the next corner. ngspice's own first step after a corner is as short.
constexpr double first_step_share = 0.1;

}  // namespace

void SourceCorners::limit_step(double time_s, double& step_s) {
    const double slack_s = step_slack * longest_step_s_ + time_slack * time_s;
    if (next_s_ <= time_s + slack_s) {
        next_s_ = sources_.next_breakpoint_s(time_s + slack_s);
        if (std::exchange(is_forced_, false)) {
            devices_.library().restart_integration();
            step_s = std::min(step_s, first_step_share * (next_s_ - time_s));
        }
    }
    if (time_s + step_s > next_s_ + slack_s) {
        step_s = next_s_ - time_s;
        is_forced_ = true;
    }
}

}  // namespace ngpss
