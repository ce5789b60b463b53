#include "linearize/evaluate.hpp"

namespace ngpss {

// Some models limit without saying so, hence the wait for a load that repeats itself.
bool load_settled(Circuit& circuit, const LoadPoint& point, Vector& residual, Vector& jacobian) {
    constexpr int most_loads = 200;
    residual.resize(circuit.size());
    jacobian.resize(circuit.entry_count());
    Vector previous;
    for (int count = 0; count < most_loads; ++count) {
        const Load load = circuit.load(point, span_of(residual), span_of(jacobian));
        if (load == Load::failed || !residual.allFinite() || !jacobian.allFinite())
            return false;
        if (load == Load::exact && count > 0 &&
            ((jacobian - previous).array().abs() <= 1e-6 * jacobian.array().abs()).all())
            return true;
        previous = jacobian;
    }
    return false;
}

std::optional<Evaluation> evaluate(Circuit& circuit, const Vector& x, double time_s) {
    // So large that f is lost beside alpha q, and a power of two, so that dividing is exact.
    constexpr double alpha = 0x1p100;
    Evaluation at;
    if (!load_settled(circuit, {span_of(x), time_s, 0, {}}, at.f, at.conductance))
        return std::nullopt;
    at.q.resize(at.f.size());
    at.capacitance.resize(at.conductance.size());
    if (circuit.load({span_of(x), time_s, alpha, {}}, span_of(at.q), span_of(at.capacitance)) ==
        Load::failed)
        return std::nullopt;
    at.q = (at.q - at.f) / alpha;
    at.capacitance = (at.capacitance - at.conductance) / alpha;
    return at;
}

}  // namespace ngpss
