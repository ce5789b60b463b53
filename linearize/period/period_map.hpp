// The discrete period map x0 -> x_T, over one or several segments.
#pragma once

#include "linearize/integrator/integrator.hpp"
#include "linearize/period/integrated_period.hpp"

namespace ngpss {

class PeriodMap {
public:
    explicit PeriodMap(Circuit& circuit) : circuit_(circuit), integrator_(circuit) {}

    /// A period that needs more steps than this has run away.
    int step_limit = 200'000;
    /// An oscillator's last step is fitted, so that it ends abreast of the start. Newton then has
    /// little to change in T, which in a period of many cycles would move every edge.
    bool ends_abreast = false;

    /// Integrates on `mesh`, or on a new mesh of its tolerance if it has no spans. Null if the
    /// circuit cannot be integrated within `max_steps`. Throws a Failure if there is no room for
    /// it.
    [[nodiscard]] std::shared_ptr<IntegratedPeriod> run(
        const ShootingGuess& guess, const Mesh& mesh, const Scale& scale,
        const StageTolerance& tolerance = {}, int max_steps = std::numeric_limits<int>::max(),
        Record record = Record::derivatives);

    /// Once a jump has been met, every period pays for the care that it needs. This ends that.
    void forget_jumps() { integrator_.forget_jumps(); }

    /// Why `run` failed, for the user.
    [[nodiscard]] const std::string& failure_reason() const { return failure_reason_; }
    [[nodiscard]] Circuit& circuit() const { return circuit_; }
    /// Those of the period that is being integrated.
    [[nodiscard]] const StepSettings& settings() { return integrator_.settings(); }
    [[nodiscard]] const Integrator& integrator() const { return integrator_; }

private:
    bool add_segment(IntegratedPeriod& period, StepControl& control, int max_steps);
    bool end_abreast(const Point& before, const Vector& start, Point& end);
    bool fail(std::string reason);

    Circuit& circuit_;
    Integrator integrator_;
    int expected_steps_ = 0;
    std::string failure_reason_;
    Step step_;
};

}  // namespace ngpss
