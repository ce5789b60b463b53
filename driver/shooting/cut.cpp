#include "driver/shooting/cut.hpp"

namespace ngpss {

// Before a long step near the middle one, and so away from edges and from other restarts.
std::optional<Shot> cut_in_two(const Flow& flow) {
    const std::deque<RecordedStep>& steps = flow.linearisation.steps;
    const int count = flow.linearisation.step_count();
    int best = 0;
    double best_worth = 0;
    for (int k = count / 3 + 1; k < 2 * count / 3; ++k) {
        const double imbalance = 20 * (static_cast<double>(k) / count - 0.5);
        const double worth = steps[k].length_s / (1 + imbalance * imbalance);
        if (worth > best_worth && !steps[k].begins_span() && !steps[k - 1].begins_span()) {
            best = k;
            best_worth = worth;
        }
    }
    if (best == 0)
        return std::nullopt;
    Shot shot = flow.shot;
    shot.cut = steps[best].start_s / shot.period_s;
    shot.starts.push_back({flow.trajectory.x(best), {}});
    return shot;
}

}  // namespace ngpss
