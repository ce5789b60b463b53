#include "driver/pss/newton/correction.hpp"

#include "linearize/sensitivity/tangent.hpp"

namespace ngpss {

double residual_norm(const DiscreteOrbit& at, const IntegratedPeriod& period) {
    double size = 0;
    for (std::size_t segment = 0; segment < period.segments.size(); ++segment)
        size = std::max(size, at.monodromy().norm(period.defect(segment)));
    return size;
}

Correction correction_for(const DiscreteOrbit& at, const IntegratedPeriod& period, double shift,
                          double negligible) {
    const Monodromy& monodromy = at.monodromy();
    const std::size_t segments = period.segments.size();
    const auto across = [&](std::size_t segment, const Vector& change, double stretch) -> Vector {
        return period.defect(segment) + propagate(*at.linearised, segment, change, stretch);
    };
    Vector defect = period.defect(0);
    for (std::size_t segment = 1; segment < segments; ++segment)
        defect = across(segment, defect, 0);
    const auto [states, stretch] = at.solver->solve(monodromy.reduce(defect), shift, negligible);

    // The other unknowns follow from the period's end.
    Vector first = (at.solver->response(states, stretch) + defect) / (1 + shift);
    first(monodromy.states()) = states.cwiseProduct(monodromy.units());
    Correction result{{std::move(first)}, stretch, shift, std::abs(stretch)};
    for (std::size_t segment = 0; segment + 1 < segments; ++segment)
        result.starts.push_back(across(segment, result.starts.back(), stretch));
    for (const Vector& start : result.starts)
        result.size = std::max(monodromy.norm(start), result.size);
    return result;
}

ShootingGuess corrected(const IntegratedPeriod& period, const Correction& correction,
                        double damping) {
    ShootingGuess guess = period;
    guess.period_s *= 1 + damping * correction.relative_period;
    const std::size_t segments = guess.starts.size();
    for (std::size_t segment = 0; segment < segments; ++segment) {
        guess.starts[segment].x += damping * correction.starts[segment];
        guess.starts[(segment + 1) % segments].switches = period.segments[segment].end.switches;
    }
    return guess;
}

}  // namespace ngpss
