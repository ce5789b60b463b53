#include "driver/startup/saved_orbit.hpp"

#include <fmt/format.h>

namespace ngpss {
namespace {

std::vector<double> values_of(const Vector& vector) {
    return {vector.begin(), vector.end()};
}

}  // namespace

// The coarser of the two meshes, since a run halves the mesh to estimate its error.
SavedOrbit save_orbit(const Circuit& circuit, const Orbit& orbit, double accuracy) {
    const Flow& flow = *orbit.coarse.flow;
    const Range range = flow.trajectory.range();
    SavedOrbit saved;
    for (const Unknown& unknown : circuit.unknowns())
        saved.unknowns.push_back(unknown.name);
    saved.driven = flow.shot.driven;
    saved.period_s = flow.shot.period_s;
    saved.origin_s = flow.shot.origin_s;
    saved.start = values_of(flow.shot.starts.front().x);
    saved.switches = flow.shot.starts.front().modes;
    saved.low = values_of(range.low);
    saved.high = values_of(range.high);
    // Along a sweep, meshes must be able to get coarser as well as finer.
    const bool is_too_fine = 30 * orbit.estimated_error < accuracy;
    if (flow.shot.starts.size() == 1 && !is_too_fine)
        saved.mesh = flow.mesh.spans;
    saved.mesh_tolerance = std::min(3e-4, flow.mesh.tolerance * (is_too_fine ? 10 : 1));
    saved.longest_step =
        flow.mesh.longest_step * (is_too_fine && flow.mesh.longest_step < 0.03 ? 1.7 : 1);
    return saved;
}

WarmStart restore_orbit(Circuit& circuit, const SavedOrbit& saved) {
    const std::vector<Unknown>& unknowns = circuit.unknowns();
    const auto refusal = [](const std::string& why) {
        return Failure(Status::bad_input, "the saved orbit is from a different circuit: " + why);
    };
    for (std::size_t k = 0; k < std::max(unknowns.size(), saved.unknowns.size()); ++k) {
        const std::string here = k < unknowns.size() ? unknowns[k].name : "nothing";
        const std::string there = k < saved.unknowns.size() ? saved.unknowns[k] : "nothing";
        if (here != there)
            throw refusal(fmt::format("it has {} where this one has {}", there, here));
    }
    Switches* switches = circuit.switches();
    if (saved.switches.size() != (switches != nullptr ? switches->modes().size() : 0))
        throw refusal("it has other switches");
    if (saved.start.size() != unknowns.size() || saved.low.size() != unknowns.size() ||
        saved.high.size() != unknowns.size() ||
        !(saved.period_s > 0 && saved.mesh_tolerance > 0 && saved.longest_step > 0) ||
        std::ranges::any_of(saved.switches, [](int mode) { return std::abs(mode) > 1; }) ||
        std::ranges::any_of(saved.mesh, [](const std::vector<double>& span) {
            return span.empty() || !(std::ranges::min(span) > 0);
        }))
        throw Failure(Status::bad_input, "the saved orbit is damaged");

    Range range(vector_of(saved.low));
    range.include(vector_of(saved.high));
    return {
        {saved.origin_s, saved.period_s, saved.driven, {{vector_of(saved.start), saved.switches}}},
        {saved.mesh, saved.mesh_tolerance, saved.longest_step},
        range};
}

SavedOrbit extrapolate(const SavedOrbit& older, SavedOrbit newer, double steps) {
    if (older.unknowns != newer.unknowns || older.switches != newer.switches ||
        !(std::abs(steps * (newer.period_s / older.period_s - 1)) < 0.2))
        return newer;
    for (std::size_t k = 0; k < newer.start.size(); ++k)
        newer.start[k] += steps * (newer.start[k] - older.start[k]);
    newer.period_s += newer.driven ? 0 : steps * (newer.period_s - older.period_s);
    return newer;
}

}  // namespace ngpss
