// The steps of ngspice's transient along a known period: a multiple of that period's own.
#pragma once

#include "linearize/period/integrated_period.hpp"

namespace ngpss {

class Pacing {
public:
    /// `density` steps for each of the period's. Times closer than `resolution_s` are the same.
    Pacing(const IntegratedPeriod& period, double density, double resolution_s);

    /// Of the step from this time within the period, but for corners and events.
    [[nodiscard]] double usual_step_s(double time_s) const;

    struct Step {
        double length_s;
        bool restarts;
    };
    /// Lands just before each corner of a source, where ngspice still has the earlier value.
    [[nodiscard]] Step step_from(double time_s) const;
    [[nodiscard]] bool is_at_end(double time_s) const;

private:
    struct Event {
        double time_s;
        double min_step_s;
    };

    [[nodiscard]] double step_near_events_s(double time_s) const;

    double density_;
    double resolution_s_;
    std::vector<double> points_s_;
    std::vector<double> corners_s_;  // With both ends of the period.
    std::vector<Event> events_;
};

bool has_events(const IntegratedPeriod& period);

}  // namespace ngpss
