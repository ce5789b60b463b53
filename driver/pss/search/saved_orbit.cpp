#include "driver/pss/search/saved_orbit.hpp"

#include "support/failure.hpp"

namespace ngpss {
namespace {

// Along a sweep, a mesh must not stay too fine, nor come to miss the accuracy and be doubled. It is
// kept between these shares of the accuracy, and otherwise made afresh for the one between them.
constexpr double min_error_share = 0.2;
constexpr double max_error_share = 0.8;
constexpr double wanted_error_share = 0.4;
constexpr double max_coarsening = 16;

// An extrapolation may change the period by this share, and magnify errors by this much.
constexpr double max_period_change = 0.2;
constexpr double max_gain = 10;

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
SavedOrbit save_orbit(const Circuit& circuit, const StableOrbit& orbit, double accuracy) {
    const IntegratedPeriod& period = *orbit.coarse.period;
    SavedOrbit saved;
    for (const Unknown& unknown : circuit.unknowns())
        saved.unknowns.push_back(unknown.name);
    saved.driven = period.driven;
    saved.period_s = period.period_s;
    saved.origin_s = period.origin_s;
    saved.start = values_of(period.starts.front().x);
    saved.switches = period.starts.front().switches;
    saved.low = values_of(orbit.coarse.range.low);
    saved.high = values_of(orbit.coarse.range.high);
    saved.harmless_error = orbit.harmless_error;
    if (const Monodromy& monodromy = orbit.monodromy(); !saved.driven) {
        const Vector& normal = orbit.solver->phase().normal();
        saved.velocity = values_of(orbit.solver->response(Vector::Zero(monodromy.size()), 1));
        saved.lead =
            values_of(monodromy.expand(normal.cwiseQuotient(monodromy.units().cwiseAbs2())));
    }
    // A run that starts from it has no earlier meshes, and so no Richardson factor.
    const double share = orbit.errors.richardson_factor * orbit.errors.overall / accuracy;
    const bool serves =
        (share > min_error_share && share < max_error_share) || orbit.errors.overall > accuracy;
    const Mesh mesh =
        serves ? period.mesh
               : period.mesh.afresh(std::min(max_coarsening, wanted_error_share / share));
    if (period.starts.size() == 1)
        saved.mesh = mesh.spans;
    saved.mesh_tolerance = std::min(rough_tolerance, mesh.tolerance);
    saved.longest_step = std::min(Mesh{}.longest_step, mesh.longest_step);
    return saved;
}

WarmStart restore_orbit(Circuit& circuit, const SavedOrbit& saved) {
    const std::vector<Unknown>& unknowns = circuit.unknowns();
    const auto refusal = [](const std::string& why) {
        return bad_input("the saved orbit is from a different circuit: " + why);
    };
    for (std::size_t k = 0; k < std::max(unknowns.size(), saved.unknowns.size()); ++k) {
        const std::string here = k < unknowns.size() ? unknowns[k].name : "nothing";
        const std::string there = k < saved.unknowns.size() ? saved.unknowns[k] : "nothing";
        if (here != there)
            throw refusal(fmt::format("it has {} where this one has {}", there, here));
    }
    if (saved.switches.size() != circuit.switch_states().size())
        throw refusal("it has other switches");
    if (saved.start.size() != unknowns.size() || saved.low.size() != unknowns.size() ||
        saved.high.size() != unknowns.size() ||
        !(saved.period_s > 0 && saved.mesh_tolerance > 0 && saved.longest_step > 0) ||
        std::ranges::any_of(saved.switches, [](int mode) { return mode < -1 || mode > 3; }) ||
        std::ranges::any_of(saved.mesh, [](const std::vector<double>& span) {
            return span.empty() || !(std::ranges::min(span) > 0);
        }))
        throw bad_input("the saved orbit is damaged");

    Range range(vector_of(saved.low));
    range.include(vector_of(saved.high));
    return {
        {{saved.origin_s, saved.period_s, saved.driven, {{vector_of(saved.start), saved.switches}}},
         {saved.mesh, saved.mesh_tolerance, saved.longest_step},
         {unknowns, range}},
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
        if (std::isfinite(gain) &&
            std::abs(guess.period_s / nearest.period_s - 1) < max_period_change &&
            (known.size() == 2 || gain < max_gain))
            return guess;
    }
    return nearest;
}

}  // namespace ngpss
