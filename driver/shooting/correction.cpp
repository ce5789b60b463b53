#include "driver/shooting/correction.hpp"

namespace ngpss {
namespace {

constexpr double round_off = 1e-14;

double largest(const Vector& values) {
    if (!values.allFinite())
        return std::numeric_limits<double>::infinity();
    return values.size() > 0 ? values.lpNorm<Eigen::Infinity>() : 0;
}

}  // namespace

double Correction::norm(const Monodromy& monodromy) const {
    double size = std::abs(relative_period);
    for (const Vector& start : starts)
        size = std::max(largest(monodromy.reduce(start)), size);
    return size;
}

double residual_norm(const Monodromy& monodromy, const Flow& flow) {
    double size = 0;
    for (std::size_t segment = 0; segment < flow.ends.size(); ++segment)
        size = std::max(size, largest(monodromy.reduce(flow.defect(segment))));
    return size;
}

Correction correction_for(const Monodromy& monodromy, const Flow& flow, double shift,
                          double negligible) {
    monodromy.prepare();
    const int segments = static_cast<int>(flow.ends.size());
    const auto across = [&](int segment, const Vector& change, double relative_period) -> Vector {
        if (relative_period == 0 && largest(monodromy.reduce(change)) < round_off)
            return flow.defect(segment);
        const Flow& tape =
            monodromy.flow().shot.cut == 0 && flow.shot.cut == 0 ? monodromy.flow() : flow;
        return flow.defect(segment) + (monodromy.has_halves(flow.shot.cut)
                                           ? monodromy.across(segment, change, relative_period)
                                           : tape.across(segment, change, relative_period));
    };

    Vector defect = flow.defect(0);
    for (int segment = 1; segment < segments; ++segment)
        defect = across(segment, defect, 0);
    const Vector solution = monodromy.solve(monodromy.reduce(defect), shift, negligible);
    const Vector states = solution.head(monodromy.size());

    Correction result{.starts = {},
                      .relative_period = flow.shot.driven ? 0 : solution[monodromy.size()],
                      .shift = shift};
    // The other unknowns follow from the period's end.
    Vector first = (monodromy.response(states, result.relative_period) + defect) / (1 + shift);
    first(monodromy.states()) = monodromy.expand(states)(monodromy.states());
    result.starts.push_back(std::move(first));
    for (int segment = 0; segment + 1 < segments; ++segment)
        result.starts.push_back(across(segment, result.starts.back(), result.relative_period));
    return result;
}

Shot corrected(const Flow& flow, const Correction& correction, double share) {
    Shot shot = flow.shot;
    shot.period_s *= 1 + share * correction.relative_period;
    const std::size_t segments = shot.starts.size();
    for (std::size_t segment = 0; segment < segments; ++segment) {
        shot.starts[segment].x += share * correction.starts[segment];
        shot.starts[segment].modes = flow.ends[(segment + segments - 1) % segments].modes;
    }
    return shot;
}

}  // namespace ngpss
