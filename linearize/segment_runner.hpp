// Integrates some of a period's segments in turn, and records their steps.
#pragma once

#include "linearize/edge_tracker.hpp"
#include "linearize/flow.hpp"
#include "linearize/integrator.hpp"

namespace ngpss {

class SegmentRunner {
public:
    explicit SegmentRunner(Circuit& circuit) : circuit_(circuit), integrator_(circuit) {}

    struct Task {
        const Shot& shot;
        const Mesh& mesh;
        const Flow* guide;
        StepSettings settings;
        int most_steps;
        double factor_bytes;
    };
    /// Fills `flow` with the segments from `first` to before `end`, but for its mesh. If false,
    /// `trouble` says why.
    [[nodiscard]] bool run(const Task& task, std::size_t first, std::size_t end, Flow& flow);

    [[nodiscard]] const std::string& trouble() const { return trouble_; }
    [[nodiscard]] const Integrator& integrator() const { return integrator_; }

private:
    struct Pace;

    bool run_segment(const Task& task, std::size_t segment, Pace& pace, Flow& flow);
    bool keeps_factors(Linearisation& tape);

    Circuit& circuit_;
    Integrator integrator_;
    std::string trouble_;
    double bytes_left_ = 0;
    Step step_;
};

}  // namespace ngpss
