// The discrete period map x0 -> x_T, over one or several segments.
#pragma once

#include "linearize/segment_runner.hpp"

namespace ngpss {

class PeriodMap {
public:
    explicit PeriodMap(Circuit& circuit) : circuit_(circuit), first_(circuit) {}

    /// What one flow's factors may fill. Those that do not fit are made again when needed.
    double factor_bytes = 1e9;
    StageTolerance stage_tolerance;

    /// Integrates on `mesh`, or on a new mesh of its tolerance if it has no spans. Reuses the
    /// storage in `flow`. False if the circuit cannot be integrated within `most_steps`.
    /// `guide` is a nearby flow on the same mesh or on one with every other point, if there is one.
    [[nodiscard]] bool run(const Shot& shot, const Mesh& mesh, const Scale& scale, int most_steps,
                           Flow& flow, const Flow* guide = nullptr);

    /// Whether the halves of a shot that is cut would run at once.
    [[nodiscard]] bool has_twin();

    /// Why `run` failed, for the user.
    [[nodiscard]] const std::string& trouble() const { return trouble_; }
    [[nodiscard]] bool has_met_fold() const { return has_met_fold_; }
    [[nodiscard]] long attempts() const { return attempts_; }

private:
    Circuit& circuit_;
    SegmentRunner first_;
    std::shared_ptr<const Structure> twin_structure_;
    std::unique_ptr<Circuit> twin_;
    std::optional<SegmentRunner> second_;
    Flow later_;
    std::string trouble_;
    long attempts_ = 0;
    bool has_met_fold_ = false;
};

}  // namespace ngpss
