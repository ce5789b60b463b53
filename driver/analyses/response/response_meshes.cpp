#include "driver/analyses/response/response_meshes.hpp"

#include "linearize/interface/circuit_view.hpp"
#include "support/diagnosis.hpp"
#include "support/failure.hpp"
#include "support/progress.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

// On the coarsest mesh. A span's first step has order one, and so gets this share of another's.
constexpr double steps_per_turn = 6;
constexpr double first_step_share = 1.0 / 16;
// A step is left whole if it is too long by less than this factor.
constexpr double slack = 1.5;
// Going back in time from an event, steps begin at this share of the period and grow by this share.
constexpr double shortest_step = 2e-9;
constexpr double growth = 0.5;
// A sample this near to the end of a span is taken there.
constexpr double same_time = 1e-9;

constexpr int max_halvings = 4;

// With corners at some times of each period.
class SampledCircuit final : public CircuitView {
public:
    SampledCircuit(Circuit& whole, const ShootingGuess& period, std::vector<double> times_s)
        : CircuitView(whole), origin_s_(period.origin_s), times_s_(std::move(times_s)) {}

    [[nodiscard]] double next_breakpoint_s(double time_s) const override {
        const auto next = std::ranges::upper_bound(times_s_, time_s, {},
                                                   [&](double own_s) { return origin_s_ + own_s; });
        return std::min(CircuitView::next_breakpoint_s(time_s),
                        next == times_s_.end() ? HUGE_VAL : origin_s_ + *next);
    }

private:
    double origin_s_;
    std::vector<double> times_s_;
};

// A step, in shares of the period.
struct Piece {
    double start;
    double length;
    bool begins_span;
    bool ends_sharply;
    bool is_remnant = false;  // A sample has cut it, so its length says nothing of the orbit.
};

std::vector<Piece> pieces_of(const IntegratedPeriod& period) {
    std::vector<Piece> pieces;
    for (const StepFrame& step : period.steps)
        pieces.push_back({step.start_s / period.period_s, step.length_s / period.period_s,
                          step.begins_span(), step.end == StepEnd::event});
    return pieces;
}

// Makes a span end at u. False if one already does.
bool cut(std::vector<Piece>& pieces, double u) {
    for (std::size_t k = 0; k < pieces.size(); ++k)
        if (pieces[k].begins_span && std::abs(std::remainder(u - pieces[k].start, 1)) < same_time) {
            pieces[(k + pieces.size() - 1) % pieces.size()].ends_sharply = true;
            return false;
        }
    const auto next = std::ranges::lower_bound(pieces, u, {}, &Piece::start);
    Piece& before = next[-1];
    const Piece after{u, before.start + before.length - u, true, before.ends_sharply, true};
    before = {before.start, u - before.start, before.begins_span, true, true};
    if (after.length < same_time && next != pieces.end())
        *next = {u, next->length + after.length, true, next->ends_sharply, true};
    else
        pieces.insert(next, after);
    return true;
}

// Appends a piece's steps, the last first. `limit` is the longest that grading allows at its end,
// and becomes that at its start.
void split(const Piece& piece, double longest, double& limit, std::vector<double>& steps) {
    double left = piece.length;
    while (left > slack * std::min(limit, longest)) {
        steps.push_back(left / std::ceil(left / std::min(limit, longest)));
        left -= steps.back();
        limit += growth * steps.back();
    }
    limit += growth * left;
    if (piece.begins_span &&
        (piece.is_remnant || left < piece.length || left > first_step_share * longest)) {
        steps.push_back((1 - first_step_share) * left);
        left *= first_step_share;
    }
    steps.push_back(left);
}

Mesh mesh_for(const std::vector<Piece>& pieces, const Mesh& model, double longest, bool is_graded) {
    Mesh mesh = model.afresh();
    mesh.longest_step = std::min(mesh.longest_step, longest);
    double limit = HUGE_VAL;
    // The first pass only finds what the next period's start asks of this one's end.
    for (int pass = 0; pass < 2; ++pass) {
        mesh.spans.clear();
        std::vector<double> steps;
        for (auto piece = pieces.rbegin(); piece != pieces.rend(); ++piece) {
            if (is_graded && piece->ends_sharply)
                limit = shortest_step;
            split(*piece, longest, limit, steps);
            if (is_graded && !piece->begins_span && !piece->is_remnant)
                limit = std::min(limit, std::max((1 + growth) * piece->length, shortest_step));
            if (piece->begins_span) {
                std::ranges::reverse(steps);
                mesh.spans.push_back(std::exchange(steps, {}));
            }
        }
    }
    std::ranges::reverse(mesh.spans);
    return mesh;
}

}  // namespace

ResponseMeshes::ResponseMeshes(MeshRefiner& orbit_meshes, const MeshNeeds& needs)
    : meshes_(&orbit_meshes) {
    const DiscreteOrbit& orbit = orbit_meshes[0];
    const IntegratedPeriod& period = *orbit.period;
    if (!(needs.highest_turns <= max_turns))
        throw bad_input("{} is more than {} times the orbit's frequency, {}",
                        engineering(needs.highest_turns / period.period_s, "Hz"), max_turns,
                        engineering(1 / period.period_s, "Hz"));
    std::vector<Piece> pieces = pieces_of(period);
    std::vector<double> corners_s;
    for (const double time_s : needs.sample_times_s)
        if (cut(pieces, time_s / period.period_s))
            corners_s.push_back(time_s);
    // Where all is smooth, the orbit's own steps already change gradually.
    const bool is_graded =
        needs.is_graded && (period.mesh.spans.size() > 1 || !needs.sample_times_s.empty());
    const Mesh mesh =
        mesh_for(pieces, period.mesh, 1 / (steps_per_turn * needs.highest_turns), is_graded);
    if (mesh.step_count() == period.step_count())
        return;

    std::ranges::sort(corners_s);
    sampled_circuit_ = std::make_unique<SampledCircuit>(orbit_meshes.circuit(), period, corners_s);
    PeriodMap map(*sampled_circuit_);
    map.step_limit = std::max(map.step_limit, 2 * mesh.step_count());
    const NewtonOutcome solved =
        newton(map, {period, mesh, orbit.scale}, settings_after(orbit, orbit_meshes.options()));
    if (solved.has_converged()) {
        own_ =
            std::make_unique<MeshRefiner>(*sampled_circuit_, solved.orbit, orbit_meshes.options());
        meshes_ = own_.get();
    }
    if (!own_ || !own_->reach(1, 1))
        throw Diagnosis(Cause::numerics, "the orbit is lost on the mesh that a small signal needs");
}

const DiscreteOrbit& ResponseMeshes::announce(const char* name, int level) const {
    const DiscreteOrbit& orbit = (*meshes_)[level];
    report(meshes_->options(), "{} on {} steps", name, orbit.period->step_count());
    return orbit;
}

bool ResponseMeshes::goes_on(int level, double error, double earlier_error,
                             const Tolerance& tolerance) {
    report(meshes_->options(), "it changes by {:.1e} on {} steps, and {:g} is wanted", error,
           (*meshes_)[level].period->step_count(), tolerance.needed);
    const bool is_worthwhile =
        error > tolerance.aim && error < earlier_error / 2 &&
        !is_dear(meshes_->circuit(), 2 * (*meshes_)[level].period->step_count());
    return (error > tolerance.needed || is_worthwhile) && meshes_->reach(level + 1, max_halvings);
}

int step_ending_at(const IntegratedPeriod& period, double time_s) {
    int nearest = period.step_count() - 1;
    const auto distance_s = [&](int step) {
        return std::abs(
            std::remainder(period.trajectory.time_s(step + 1) - time_s, period.period_s));
    };
    for (int step = 0; step + 1 < period.step_count(); ++step)
        if (period.steps[step + 1].begins_span() && distance_s(step) < distance_s(nearest))
            nearest = step;
    return nearest;
}

}  // namespace ngpss
