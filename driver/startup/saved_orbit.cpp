#include "driver/startup/saved_orbit.hpp"

#include <fmt/format.h>

namespace ngpss {
namespace {

std::vector<double> values_of(const Vector& vector) {
    return {vector.begin(), vector.end()};
}

// Newton leaves a start's phase as it is. Extrapolated from point to point, it would drift ever
// faster, until the starts lay all around the orbit and no polynomial fitted them.
void keep_phase(SavedOrbit& guess, const SavedOrbit& nearest) {
    const std::size_t size = nearest.start.size();
    if (nearest.velocity.size() != size || nearest.lead.size() != size)
        return;
    const Vector start = vector_of(guess.start);
    const double periods = vector_of(nearest.lead).dot(start - vector_of(nearest.start));
    guess.start = values_of(start - periods * vector_of(nearest.velocity));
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
    if (const Monodromy& monodromy = *orbit.cycle.monodromy; !saved.driven) {
        saved.velocity = values_of(monodromy.response(Vector::Zero(monodromy.size()), 1));
        saved.lead = values_of(
            monodromy.expand(monodromy.normal().cwiseQuotient(monodromy.units().cwiseAbs2())));
    }
    // Along a sweep, a mesh must not stay too fine, nor come to miss the accuracy and be doubled.
    // A run that starts from it has no earlier meshes, and so no discount.
    const double share = orbit.discount * orbit.estimated_error / accuracy;
    const bool serves = (share > 0.2 && share < 0.8) || orbit.estimated_error > accuracy;
    const Mesh mesh = serves ? flow.mesh : flow.mesh.afresh(std::min(16.0, 0.4 / share));
    if (flow.shot.starts.size() == 1)
        saved.mesh = mesh.spans;
    else if (flow.shot.cut > 0)
        saved.mesh = mesh.joined_at(flow.shot.cut).spans;
    saved.mesh_tolerance = std::min(3e-4, mesh.tolerance);
    saved.longest_step = std::min(Mesh{}.longest_step, mesh.longest_step);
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
        std::ranges::any_of(saved.switches, [](int mode) { return mode < -1 || mode > 3; }) ||
        std::ranges::any_of(saved.mesh, [](const std::vector<double>& span) {
            return span.empty() || !(std::ranges::min(span) > 0);
        }))
        throw Failure(Status::bad_input, "the saved orbit is damaged");

    Range range(vector_of(saved.low));
    range.include(vector_of(saved.high));
    return {
        {saved.origin_s, saved.period_s, saved.driven, {{vector_of(saved.start), saved.switches}}},
        {saved.mesh, saved.mesh_tolerance, saved.longest_step},
        range,
        saved.harmless_error};
}

SavedOrbit extrapolate(std::span<const PlacedOrbit> known, double place) {
    const SavedOrbit& nearest = known.front().orbit;
    const auto is_unlike = [&](const PlacedOrbit& it) {
        return it.orbit.unknowns != nearest.unknowns || it.orbit.switches != nearest.switches ||
               it.orbit.start.size() != nearest.start.size();
    };
    for (known = {known.begin(), std::ranges::find_if(known, is_unlike)}; known.size() > 1;
         known = known.first(known.size() - 1)) {
        SavedOrbit guess = nearest;
        double gain = 0;
        for (const auto& [own_place, orbit] : known.subspan(1)) {
            double weight = 1;
            for (const PlacedOrbit& other : known)
                if (&other.orbit != &orbit)
                    weight *= (place - other.place) / (own_place - other.place);
            for (std::size_t k = 0; k < guess.start.size(); ++k)
                guess.start[k] += weight * (orbit.start[k] - nearest.start[k]);
            guess.period_s += guess.driven ? 0 : weight * (orbit.period_s - nearest.period_s);
            gain += std::abs(weight);
        }
        keep_phase(guess, nearest);
        if (std::isfinite(gain) && std::abs(guess.period_s / nearest.period_s - 1) < 0.2 &&
            (known.size() == 2 || gain < 10))
            return guess;
    }
    return nearest;
}

}  // namespace ngpss
