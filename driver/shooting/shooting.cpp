#include "driver/shooting/shooting.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "driver/shooting/cut.hpp"

namespace ngpss {
namespace {

constexpr double default_residual_limit = 1e-10;
// A step of reach 1 changes an oscillation's amplitude by 70%, a level by half, or T by a fifth.
constexpr double widest_radius = 1;
// Iterations without a smaller correction, or a change of amplitude, before Newton gives up.
constexpr int patience = 12;
// Over such a share of the period, an orbit is far from straight.
constexpr double far_off_period = 0.03;
// Undamped steps, taken because a linear closing went too far.
constexpr int most_moves = 3;

// Besides its factors, a period may fill twice their budget, or 4 GB.
int most_steps_for(const Circuit& circuit, double memory_bytes) {
    const auto device_entries = static_cast<double>(circuit.structure()->devices.size());
    const double stage_bytes = 400 + 20.0 * circuit.size() + 16 * device_entries;
    return static_cast<int>(
        std::min(2e5, std::max(2 * memory_bytes, 4e9) / (max_stages * stage_bytes)));
}

// Each later segment begins where the one before it ends.
Shot in_one_go(Shot shot) {
    std::fill(shot.starts.begin() + 1, shot.starts.end(), State{});
    return shot;
}

// Storage that no Cycle holds.
void make_own(std::shared_ptr<Flow>& flow) {
    if (flow.use_count() != 1)
        flow = std::make_shared<Flow>();
}

}  // namespace

struct Shooting::Progress {
    double residual = 0;
    double previous_residual = std::numeric_limits<double>::infinity();
    double radius = widest_radius;
    int fresh_steps = 0;
    int moves = 0;
    int leading_state = -1;  // The one that oscillated most at first.
    double first_swing = 0;

    double best_correction = std::numeric_limits<double>::infinity();
    double swing_at_best = 0;
    int since_best = 0;
    std::vector<Vector> starts = {};

    bool has_stalled(double correction, double swing) {
        ++since_best;
        if (correction < best_correction / 2 || std::abs(swing - swing_at_best) > swing / 4) {
            best_correction = correction;
            swing_at_best = swing;
            since_best = 0;
        }
        return since_best > patience;
    }

    // Where an edge moves across a step the map has a kink, and whole steps may straddle it for
    // ever.
    [[nodiscard]] bool may_be_circling() const {
        return since_best >= 2 && since_best % 2 == 0 && std::isfinite(previous_residual) &&
               residual > previous_residual / 2;
    }
};

Shooting::Shooting(Circuit& circuit, const SolverOptions& options,
                   std::vector<NewtonIteration>& log)
    : circuit_(circuit),
      options_(options),
      log_(log),
      map_(circuit),
      most_steps_(most_steps_for(circuit, options.memory_bytes)) {
    map_.factor_bytes = options.memory_bytes / 3;  // A trial, its start and a coarser orbit.
}

Shooting::End Shooting::solve(const Shot& guess, const Mesh& mesh, const Scale& scale) {
    is_following_ = false;
    may_end_early_ = mesh.spans.empty() && !options_.residual_limit;
    lender_ = {};
    return iterate(guess, mesh, scale, nullptr);
}

std::optional<Shot> Shooting::halves_for(const Cycle& from, const Mesh& mesh) {
    // In steps times entries, as measured. Without the matrices, the joint costs further products.
    const double least_work = from.monodromy->is_dense() ? 5e3 : 3e4;
    const Flow& near = *from.flow;
    const double steps =
        mesh.spans.empty()
            ? near.mesh.step_count() * std::pow(near.mesh.tolerance / mesh.tolerance, 0.25)
            : mesh.step_count();
    if (!is_following_ || !may_cut_ || near.shot.starts.size() > 1 ||
        steps * circuit_.entry_count() < least_work || !map_.has_twin())
        return std::nullopt;
    std::optional<Shot> halves = cut_in_two(near);
    const bool fits =
        halves && (mesh.spans.empty() || mesh.cut_at(halves->cut).spans.size() > mesh.spans.size());
    return fits ? halves : std::nullopt;
}

Shooting::End Shooting::follow(const Cycle& from, const Mesh& mesh) {
    is_following_ = !options_.residual_limit;
    if (!lender_.flow || from.monodromy->is_prepared())
        lender_ = from;
    Shot shot = from.flow->shot;
    const double old_cut = shot.cut;
    if (std::optional<Shot> halves = halves_for(from, mesh)) {
        // A small monodromy is better made anew, for then its halves are at hand.
        if (from.monodromy->is_dense())
            lender_.monodromy = nullptr;
        shot = std::move(*halves);
    }
    const End end = iterate(shot, shot.cut == old_cut ? mesh : mesh.cut_at(shot.cut), from.scale,
                            from.flow.get());
    if (end == End::converged || shot.cut == 0)
        return end;

    // Where the mesh follows an edge, the joint may never come to rest.
    may_cut_ = false;
    shot.starts.resize(1);
    shot.cut = 0;
    return iterate(shot, old_cut > 0 ? mesh.joined_at(old_cut) : mesh, from.scale, from.flow.get());
}

Shooting::End Shooting::follow(const Shot& guess, const Mesh& mesh, const Scale& scale) {
    is_following_ = !options_.residual_limit;
    lender_ = {};
    return iterate(guess, mesh, scale, nullptr);
}

double Shooting::residual_limit() const {
    return options_.residual_limit.value_or(
        std::max(default_residual_limit, is_following_ ? 1e-2 * allowed_error() : 0));
}

void Shooting::linearise(Progress& progress) {
    range_ = flow_->trajectory.range();
    scale_ = Scale(circuit_.unknowns(), range_);
    monodromy_ = std::make_shared<Monodromy>(*flow_, scale_, options_.linear_solver);
    progress.residual = residual_norm(*monodromy_, *flow_);
    log_.push_back({progress.residual, 1 / flow_->shot.period_s, flow_->mesh.step_count()});
    if (options_.progress)
        options_.progress(
            fmt::format("Newton iteration {} on {} steps: residual {:.1e} at {:.10g} Hz",
                        progress.starts.size(), log_.back().steps, progress.residual,
                        log_.back().frequency_hz));
    progress.starts.push_back(flow_->shot.starts.front().x);
}

Shooting::End Shooting::iterate(const Shot& guess, const Mesh& mesh, const Scale& scale,
                                const Flow* guide) {
    make_own(flow_);
    make_own(spare_);
    // An oscillator's guess is never as good as a new mesh.
    const bool is_rough = !guess.driven && mesh.spans.empty() && !options_.residual_limit;
    map_.stage_tolerance = stage_tolerance(is_rough ? 1 : 0, mesh);
    if (!map_.run(guess, mesh, scale, most_steps_, *flow_, guide))
        return fail(map_.trouble());
    Progress progress{.radius = guess.driven ? 1e6 : widest_radius,
                      .fresh_steps = flow_->mesh.step_count()};

    for (int iteration = 0;; ++iteration) {
        const std::shared_ptr<Monodromy> last = monodromy_;
        linearise(progress);
        if (has_collapsed(progress)) {
            trouble_ = "the oscillation dies away";
            return End::collapsed;
        }
        // After a tiny step the last monodromy serves for the test, and this one may never be
        // needed.
        if ((std::isfinite(progress.previous_residual) && has_converged(progress, *last)) ||
            has_converged(progress, *monodromy_))
            return succeed(progress, 0);
        // A first mesh that is fine enough to need only one more is not worth polishing.
        if (may_end_early_ && !is_following_ && mesh.tolerance <= allowed_error() &&
            !guess.driven && flow_->shot.is_seamless(flow_->mesh))
            if (const Closing closing = close_by_last_step(*flow_, *monodromy_, allowed_error());
                closing.end == Closing::End::closed) {
                is_following_ = true;
                return succeed(progress, closing.gap);
            }
        // While the mesh follows an edge, Newton would not reach its limit in any case.
        is_following_ = is_following_ || (may_end_early_ && flow_->is_tracked &&
                                          progress.residual <= allowed_error());
        const Closing closing = try_closing(progress, iteration > 0 ? last.get() : nullptr);
        if (closing.end == Closing::End::closed)
            return succeed(progress, closing.gap);
        if (closing.end == Closing::End::moved) {
            ++progress.moves;
            if (!map_.run(flow_->shot, flow_->mesh, scale_, most_steps_, *spare_, flow_.get()))
                return fail(map_.trouble());
            std::swap(flow_, spare_);
            continue;
        }
        const Correction newton = correction_for(*monodromy_, *flow_, 0);
        const double correction = newton.norm(*monodromy_);
        if (!std::isfinite(correction))
            return fail(
                "Newton's step is not finite. A chaotic parasitic ringing does that; damping it "
                "helps");
        const double swing =
            progress.leading_state < 0 ? 0 : range_.swing()[progress.leading_state];
        if (iteration >= options_.max_iterations || progress.has_stalled(correction, swing))
            return fail(fmt::format("the residual is still {:.1e} after {} Newton iteration{}",
                                    progress.residual, iteration, iteration == 1 ? "" : "s"));
        if (!take_step(newton, progress))
            return End::failed;
    }
}

// The stages need only outdo the residual that is wanted, or that a step of this size can reach.
StageTolerance Shooting::stage_tolerance(double step, const Mesh& mesh) const {
    constexpr double round_off = 1e-13;
    // At a fold the curvature has no bound.
    if (is_following_ && !map_.has_met_fold()) {
        // What the stages leave must not pass for a step's own error.
        const double aim = std::clamp((mesh.spans.empty() ? 0.3 : 10) * mesh.tolerance, round_off,
                                      residual_limit());
        return {.aim = aim,
                .if_stalled = std::max(10 * aim, default_residual_limit),
                .least_curvature = 10,
                .staleness = 1e-3};
    }
    const double wanted = options_.residual_limit.value_or(default_residual_limit);
    return {
        std::max({round_off, 0.03 * wanted, std::min(1e-3 * step * step, 1e-3 * mesh.tolerance)})};
}

Shooting::End Shooting::succeed(const Progress& progress, double gap) {
    gap_ = gap;
    last_contraction_ =
        progress.starts.size() > 1 ? progress.residual / log_.end()[-2].residual : 1;
    auto entry = log_.end() - std::ssize(progress.starts);
    for (const Vector& start : progress.starts)
        (entry++)->state_error =
            monodromy_->reduce(start - flow_->shot.starts.front().x).lpNorm<Eigen::Infinity>();
    return End::converged;
}

Shooting::End Shooting::fail(std::string trouble) {
    trouble_ = std::move(trouble);
    return End::failed;
}

// Every equilibrium solves the equations too, for any T.
bool Shooting::has_collapsed(Progress& progress) const {
    if (flow_->shot.driven)
        return false;
    const Vector swing = range_.swing();
    double best = 0;
    int leading = -1;
    for (const int state : monodromy_->states())
        if (const double share = swing[state] * scale_.weights()[state]; share > best) {
            best = share;
            leading = state;
        }
    if (progress.leading_state < 0 && leading >= 0) {
        progress.leading_state = leading;
        progress.first_swing = swing[leading];
    }
    return best < 1e-4 || swing[progress.leading_state] < 1e-3 * progress.first_swing;
}

Closing Shooting::try_closing(const Progress& progress, const Monodromy* last) {
    // The derivatives do not see a kink move, which leaves a few percent of the correction.
    const bool is_near =
        !circuit_.has_kinks() ||
        progress.residual <= std::max(10 * allowed_error(), 300 * flow_->mesh.tolerance);
    if (!is_following_ || !is_near || progress.moves == most_moves || !modes_match())
        return {Closing::End::too_far};
    const Monodromy* lent = last != nullptr && last->is_prepared() ? last : lender_.monodromy.get();
    // The residual is about the coarser mesh's error. This one's own goes with its tolerance.
    const double error =
        std::max(allowed_error(),
                 lender_.flow ? std::min(progress.residual, 30 * flow_->mesh.tolerance) : 0);
    return close_linearly(*flow_, scale_, {*monodromy_, lent != nullptr ? *lent : *monodromy_},
                          allowed_error(), error);
}

bool Shooting::modes_match() const {
    const std::size_t segments = flow_->ends.size();
    for (std::size_t segment = 0; segment < segments; ++segment)
        if (flow_->ends[segment].modes != flow_->shot.starts[(segment + 1) % segments].modes)
            return false;
    return true;
}

// A slow mode leaves a tiny residual far from the orbit, so the correction must be small too.
bool Shooting::has_converged(const Progress& progress, const Monodromy& monodromy) const {
    const bool at_round_off =
        !options_.residual_limit && progress.residual > progress.previous_residual / 2;
    // While the mesh follows an edge, it is not the same map that Newton would polish.
    const bool is_moving = !options_.residual_limit && flow_->is_tracked;
    if (progress.residual > residual_limit() && !at_round_off && !is_moving)
        return false;
    if (!modes_match())
        return false;
    const double allowed = allowed_error();
    if (progress.residual > allowed)
        return false;
    const Correction newton = correction_for(monodromy, *flow_, 0);
    return newton.norm(monodromy) <= allowed * (flow_->shot.driven ? 0.1 : 1) &&
           std::abs(newton.relative_period) <= 0.03 * allowed;
}

double Shooting::reach(const Correction& correction) const {
    const Vector swing = range_.swing();
    const Vector peak = range_.peak();
    const Vector greatest = greatest_of_quantity(circuit_.unknowns(), swing);
    double reach = 5 * std::abs(correction.relative_period);
    for (const Vector& change : correction.starts)
        for (const int state : monodromy_->states()) {
            double room = (peak[state] + 0.3 * greatest[state] + scale_.values()[state]) / 2;
            if (!flow_->shot.driven && swing[state] > 0.3 * greatest[state])
                room = 0.35 * swing[state];
            if (!std::isfinite(change[state]))
                return std::numeric_limits<double>::infinity();
            reach = std::max(reach, std::abs(change[state]) / room);
        }
    return reach;
}

Correction Shooting::limited(const Correction& newton, double radius) const {
    // While the period is far off, the orbit's curvature makes most of the residual across it. The
    // slow modes would magnify that.
    if (std::abs(newton.relative_period) > far_off_period)
        if (Correction held = correction_for(*monodromy_, *flow_, 1);
            std::abs(held.relative_period) > far_off_period)
            return held;
    Correction step = newton;
    if (!follow_envelope || reach(newton) < std::min(0.2, radius))
        return step;
    // Newton would walk a slowly growing mode back to where it came from.
    const double growth = monodromy_->fastest_growth() - 1;
    if (growth > 100 * neutral_distance && growth < 0.5)
        step = correction_for(*monodromy_, *flow_, 2 * growth);
    // A shift holds back the slow modes alone; cutting the whole step would spoil the fast ones.
    while (reach(step) > radius && step.shift < 0.1)
        step = correction_for(*monodromy_, *flow_, std::max(1.5 * step.shift, 1e-9));
    return step;
}

bool Shooting::take_step(const Correction& newton, Progress& progress) {
    constexpr int most_trials = 6;
    const bool has_foreign_mesh = is_following_ && !lender_.flow && progress.starts.size() == 1;
    for (int trial = 0; trial < most_trials; ++trial) {
        const Correction step = limited(newton, progress.radius);
        const double whole = reach(step);
        if (!std::isfinite(whole))
            break;
        const double share =
            std::min(progress.may_be_circling() ? 0.5 : 1.0, progress.radius / whole);
        const bool is_far =
            share * whole > 0.3 || progress.residual > (has_foreign_mesh ? 5e-3 : 0.1);
        const bool is_cluttered =
            flow_->mesh.step_count() > 2 * progress.fresh_steps && progress.residual > 1e-4;
        const Mesh fresh = flow_->mesh.afresh();
        const Mesh& mesh = is_far || is_cluttered ? fresh : flow_->mesh;
        const int most_steps = std::min(most_steps_, 1000 + 20 * progress.fresh_steps);

        map_.stage_tolerance = stage_tolerance(std::min(progress.residual, share * whole), mesh);
        const auto helps = [&](const Shot& shot) {
            return map_.run(shot, mesh, scale_, most_steps, *spare_, flow_.get()) &&
                   improves(*spare_, step, share, progress.residual);
        };
        // A segment that begins on an edge cannot be moved far along a straight line. An unstable
        // orbit needs just that, however.
        const Shot shot = corrected(*flow_, step, share);
        const bool is_long = shot.starts.size() > 1 && share * whole > 0.03;
        if ((is_long && helps(in_one_go(shot))) || helps(shot)) {
            std::swap(flow_, spare_);
            if (mesh.spans.empty())
                progress.fresh_steps = flow_->mesh.step_count();
            progress.previous_residual = flow_->mesh_is_new || share * whole > 1e-3
                                             ? std::numeric_limits<double>::infinity()
                                             : progress.residual;
            progress.radius =
                std::max(progress.radius, std::min(widest_radius, 2 * progress.radius));
            return true;
        }
        progress.radius = std::min(widest_radius, share * whole / 3);
    }
    trouble_ = fmt::format("no Newton step reduces the residual of {:.1e}", progress.residual);
    return false;
}

bool Shooting::improves(const Flow& trial, const Correction& taken, double share,
                        double residual) const {
    const double now = residual_norm(*monodromy_, trial);
    // Near the orbit, what is left is round-off or a change of mesh, which damping cannot help.
    if (now < residual || (now < 1e-4 && reach(taken) < 1e-2))
        return true;
    // An envelope step may well climb, and fast modes mend at the next one.
    if (taken.shift > 0 && now < 0.05)
        return true;
    // The residual says little about slow modes, so ask what the next correction would be.
    return now < 1 && correction_for(*monodromy_, trial, taken.shift).norm(*monodromy_) <
                          (1 - share / 4) * taken.norm(*monodromy_);
}

}  // namespace ngpss
