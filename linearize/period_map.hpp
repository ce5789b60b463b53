// The discrete period map x0 -> x_T, over one or several segments.
#pragma once

#include <unordered_set>

#include "linearize/integrator.hpp"
#include "linearize/linearisation.hpp"
#include "linearize/trajectory.hpp"

namespace ngpss {

struct State {
    Vector x;
    Modes modes;
};

/// Where a period begins. Segment k of K begins at origin_s + k period_s / K.
struct Shot {
    double origin_s = 0;
    double period_s = 0;
    bool driven = false;
    /// One for each segment. One with an empty x begins where the segment before it ends.
    std::vector<State> starts;
};

/// One period as it was integrated.
struct Flow {
    Shot shot;
    std::vector<State> ends;
    Mesh mesh;
    bool mesh_is_new = false;  ///< It differs from the mesh that was asked for.
    Trajectory trajectory;     ///< Its times count from the shot's origin.
    Linearisation linearisation;

    /// How far a segment ends from where the next begins.
    [[nodiscard]] Vector defect(std::size_t segment) const {
        return ends[segment].x - shot.starts[(segment + 1) % ends.size()].x;
    }
};

class PeriodMap {
public:
    explicit PeriodMap(Circuit& circuit) : circuit_(circuit), integrator_(circuit) {}

    /// What one flow's factors may fill. Those that do not fit are made again when needed.
    double factor_bytes = 1e9;
    /// The scaled error that Newton may leave in a stage.
    double stage_tolerance = 1e-12;

    /// Integrates on `mesh`, or on a new mesh of its tolerance if it has no spans. Reuses the
    /// storage in `flow`. False if the circuit cannot be integrated within `most_steps`.
    /// `guide` is a nearby flow on the same mesh, if there is one.
    [[nodiscard]] bool run(const Shot& shot, const Mesh& mesh, const Scale& scale, int most_steps,
                           Flow& flow, const Flow* guide = nullptr);

    /// Why `run` failed, for the user.
    [[nodiscard]] const std::string& trouble() const { return trouble_; }
    [[nodiscard]] long attempts() const { return integrator_.attempts(); }

private:
    bool run_segment(std::size_t segment, StepControl& control, int most_steps, Flow& flow);
    void keep_or_drop_factors(Step& step, Linearisation& tape);

    Circuit& circuit_;
    Integrator integrator_;
    std::string trouble_;
    const Linearisation* guide_ = nullptr;
    double bytes_kept_ = 0;
    std::unordered_set<const Vector*> heads_kept_;
};

}  // namespace ngpss
