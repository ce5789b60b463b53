// The discrete period map x0 -> x_T, over one or several segments.
#pragma once

#include "linearize/edge_tracker.hpp"
#include "linearize/flow.hpp"
#include "linearize/integrator.hpp"

namespace ngpss {

class PeriodMap {
public:
    explicit PeriodMap(Circuit& circuit) : circuit_(circuit), integrator_(circuit) {}

    /// What one flow's factors may fill. Those that do not fit are made again when needed.
    double factor_bytes = 1e9;
    StageTolerance stage_tolerance;

    /// Integrates on `mesh`, or on a new mesh of its tolerance if it has no spans. Reuses the
    /// storage in `flow`. False if the circuit cannot be integrated within `most_steps`.
    /// `guide` is a nearby flow on the same mesh or on one with every other point, if there is one.
    [[nodiscard]] bool run(const Shot& shot, const Mesh& mesh, const Scale& scale, int most_steps,
                           Flow& flow, const Flow* guide = nullptr);

    /// Why `run` failed, for the user.
    [[nodiscard]] const std::string& trouble() const { return trouble_; }
    [[nodiscard]] bool has_met_fold() const { return integrator_.has_met_fold(); }
    [[nodiscard]] long attempts() const { return integrator_.attempts(); }

private:
    bool run_segment(std::size_t segment, StepControl& control, int most_steps, Flow& flow);
    void track(const Point& point);
    bool keeps_factors(Linearisation& tape);

    Circuit& circuit_;
    Integrator integrator_;
    std::string trouble_;
    const Linearisation* guide_ = nullptr;
    std::optional<ReplayControl> replay_;
    std::optional<EdgeTracker> tracker_;
    double bytes_kept_ = 0;
    Step step_;
};

}  // namespace ngpss
