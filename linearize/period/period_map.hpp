// The discrete period map x0 -> x_T, over one or several segments.
#pragma once

#include "linearize/integrator/integrator.hpp"
#include "linearize/period/integrated_period.hpp"

namespace ngpss {

class PeriodMap {
public:
    /// `memory_bytes` is for factors. Those that do not fit are made again when needed.
    explicit PeriodMap(Circuit& circuit, double memory_bytes = 3e9)
        : circuit_(circuit), integrator_(circuit), memory_bytes_(memory_bytes) {}

    /// Integrates on `mesh`, or on a new mesh of its tolerance if it has no spans. Null if the
    /// circuit cannot be integrated within `max_steps`, or within the memory.
    [[nodiscard]] std::shared_ptr<IntegratedPeriod> run(
        const ShootingGuess& guess, const Mesh& mesh, const Scale& scale,
        const StageTolerance& tolerance = {}, int max_steps = std::numeric_limits<int>::max());

    /// Why `run` failed, for the user.
    [[nodiscard]] const std::string& failure_reason() const { return failure_reason_; }
    [[nodiscard]] Circuit& circuit() const { return circuit_; }
    [[nodiscard]] const Integrator& integrator() const { return integrator_; }

private:
    bool add_segment(IntegratedPeriod& period, StepControl& control, int max_steps);
    bool keeps_factors(IntegratedPeriod& period);
    bool fail(std::string reason);

    Circuit& circuit_;
    Integrator integrator_;
    double memory_bytes_;
    double bytes_left_ = 0;
    std::string failure_reason_;
    Step step_;
};

}  // namespace ngpss
