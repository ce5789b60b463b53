// Finds the times of events in ngspice's own transient.
//
// ngspice lets a switch, a comparison or a bridge to digital nodes act at the next time point, and
// controls its steps by charges alone. That is an error of first order which differs from period to
// period. Here a step that holds an event, or in which a voltage jumps, is refused until it is
// short.
#pragma once

#include <cmath>
#include <deque>
#include <set>

#include "ngspice-bridge/sources/sources.hpp"

namespace ngpss {

class EventLocator {
public:
    EventLocator(Devices& devices, const Sources& sources) : devices_(devices), sources_(sources) {}

    /// Before each transient. Nothing is located until `set_resolution`.
    void attach();
    void detach() const { devices_.library().review_steps(nullptr, nullptr); }
    /// `cycle_s` is the circuit's time scale.
    void set_resolution(double resolution_s, double cycle_s);
    /// For each unknown, the most that it may move in a step that is longer than the resolution.
    void set_largest_moves(std::vector<double> moves) { largest_moves_ = std::move(moves); }
    /// The steps that were solved in vain in this transient.
    [[nodiscard]] long refusals() const { return refusals_; }
    /// The bridges whose input has crossed its undefined band so fast that it was taken to jump.
    [[nodiscard]] const std::set<std::string>& hasty_bridges() const { return hasty_bridges_; }

    /// At each time point: first this, and last `begin_step`, which may shorten the step.
    void end_step(double time_s);
    void begin_step(double& step_s);

private:
    [[nodiscard]] bool refuses(double step_s);
    void skip_undefined_bands();
    [[nodiscard]] double share_of_largest_move() const;

    struct Comparison {
        ngpss_held held{.value = 0, .argument = 0, .is_free = 1, .function = nullptr};
        double last = 0;
    };

    Devices& devices_;
    const Sources& sources_;
    std::vector<int> instances_;
    std::deque<Comparison> comparisons_;  // ngspice keeps their addresses.
    double resolution_s_ = HUGE_VAL;
    double brief_s_ = 0;
    double next_corner_s_ = 0;  // Of the sources.
    std::set<std::string> hasty_bridges_;
    std::vector<double> largest_moves_;
    std::vector<double> last_x_;
    double last_s_ = 0;
    double safe_step_s_ = HUGE_VAL;
    bool has_passed_event_ = false;
    long refusals_ = 0;
};

}  // namespace ngpss
