#include "linearize/period_map.hpp"

#include "support/activity.hpp"
#include "support/parallel.hpp"

namespace ngpss {

bool PeriodMap::has_twin() {
    if (twin_structure_ != circuit_.structure()) {
        twin_structure_ = circuit_.structure();
        second_.reset();
        twin_ = usable_threads() > 1 ? circuit_.twin() : nullptr;
        if (twin_)
            second_.emplace(*twin_);
    }
    return second_.has_value();
}

bool PeriodMap::run(const Shot& shot, const Mesh& mesh, const Scale& scale, int most_steps,
                    Flow& flow, const Flow* guide) {
    const Doing doing(Activity::steps);
    const int parts = shot.cut > 0 && shot.starts[1].x.size() > 0 && has_twin() ? 2 : 1;
    const SegmentRunner::Task task{
        shot,
        mesh,
        guide,
        {.origin_s = shot.origin_s,
         .time_scale_s = shot.period_s,
         .newton_tolerance = stage_tolerance,
         .with_drive_rate = shot.driven && (circuit_.switches() != nullptr || has_met_fold_),
         .scale = scale},
        most_steps / parts,
        factor_bytes / parts};
    const std::array runners{&first_, second_ ? &*second_ : nullptr};
    std::array<bool, 2> is_done{};
    for (int part = 0; part < parts; ++part)
        attempts_ -= runners[part]->integrator().attempts();
    for_each_part(parts, true, [&](int part) {
        is_done[part] = runners[part]->run(task, part, parts == 1 ? shot.starts.size() : part + 1,
                                           part == 0 ? flow : later_);
    });
    trouble_.clear();
    for (int part = 0; part < parts; ++part) {
        attempts_ += runners[part]->integrator().attempts();
        has_met_fold_ = has_met_fold_ || runners[part]->integrator().has_met_fold();
        if (!is_done[part] && trouble_.empty())
            trouble_ = runners[part]->trouble();
    }
    if (!trouble_.empty())
        return false;

    if (parts == 2)
        flow.append(later_);
    flow.mesh_is_new = flow.mesh_is_new || flow.linearisation.step_count() != mesh.step_count();
    flow.mesh = flow.mesh_is_new ? mesh_of(flow.linearisation, mesh) : mesh;
    return true;
}

}  // namespace ngpss
