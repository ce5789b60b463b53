#include "driver/startup/equilibrium.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "driver/algebra/dense.hpp"
#include "driver/units.hpp"
#include "linearize/evaluate.hpp"
#include "linearize/interface/interrupt.hpp"

namespace ngpss {
namespace {

void normalise(const Circuit& circuit, NaturalMode& mode) {
    Vector size = mode.shape.cwiseAbs();
    for (int k = 0; k < circuit.size(); ++k) {
        const Unknown& unknown = circuit.unknowns()[k];
        if (unknown.quantity != Quantity::voltage || unknown.internal)
            size[k] *= unknown.quantity == Quantity::rate ? 0 : 1e-9;
    }
    size.maxCoeff(&mode.leading);
    mode.shape /= Complex(mode.shape[mode.leading]);
}

// The eigenvalues of (G + shift C)^-1 C are 1 / (shift - rate). They give the rates within a factor
// `band` of the shift accurately.
void add_modes_near(double shift, double band, const Circuit& circuit, const Evaluation& at,
                    const std::shared_ptr<Ordering>& ordering, std::vector<NaturalMode>& modes) {
    SparseLu lu;
    const std::vector<int> states = occupied_columns(circuit.pattern(), at.capacitance);
    if (states.empty() || !lu.factor(ordering, at.conductance + shift * at.capacitance))
        return;
    const auto count = static_cast<Eigen::Index>(states.size());
    Matrix unit = Matrix::Zero(circuit.size(), count);
    for (Eigen::Index k = 0; k < count; ++k)
        unit(states[k], k) = 1;
    Matrix response(circuit.size(), count);
    multiply(circuit.pattern(), at.capacitance, unit.data(), response.data(), count);
    lu.solve(response.data(), count);
    if (!response.allFinite())
        return;

    const Eigenpairs pairs = eigenpairs(response(states, Eigen::all));
    for (Eigen::Index k = 0; k < pairs.values.size(); ++k) {
        const Complex rate = shift - 1.0 / pairs.values[k];
        if (!(std::abs(rate) >= shift / band && std::abs(rate) < shift * band && rate.imag() >= 0))
            continue;
        modes.push_back({rate, response.lazyProduct(pairs.vectors.col(k)), 0});
        normalise(circuit, modes.back());
    }
}

bool solve_dc(Circuit& circuit, Vector& x, double time_s) {
    constexpr int most_iterations = 150;
    const auto ordering = std::make_shared<Ordering>(circuit.pattern());
    SparseLu lu;
    Vector update(circuit.size());
    Vector unused(circuit.size());
    Vector jacobian(circuit.entry_count());
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
        stop_if_interrupted();
        const Load load =
            circuit.load({span_of(x), time_s, 0, {}}, span_of(update), span_of(jacobian));
        // A node that only capacitors reach keeps its charge.
        if (load == Load::failed || (!lu.factor(ordering, jacobian) &&
                                     (circuit.load({span_of(x), time_s, 1, {}}, span_of(unused),
                                                   span_of(jacobian)) == Load::failed ||
                                      !lu.factor(ordering, jacobian))))
            return false;
        lu.solve(update.data());
        x -= update;
        if (!x.allFinite())
            return false;
        if (load == Load::exact && Scale(circuit.unknowns(), Range(x)).norm(update) < 1e-3)
            return true;
    }
    return false;
}

// Crosses the most violated guard, if there is one.
bool cross_a_guard(Switches& switches, const Vector& x, double time_s) {
    Vector margins(switches.guard_count());
    switches.margins(span_of(x), time_s, span_of(margins));
    int guard = 0;
    if (margins.minCoeff(&guard) >= 0)
        return false;
    switches.cross(guard);
    return true;
}

}  // namespace

std::vector<NaturalMode> natural_modes(Circuit& circuit, const Vector& x, double time_s,
                                       double slowest_rate_per_s) {
    constexpr double band = 1e3;
    constexpr double fastest_rate_per_s = 1e14;
    std::vector<NaturalMode> modes;
    const std::optional<Evaluation> at = evaluate(circuit, x, time_s);
    if (!at)
        return modes;
    const auto ordering = std::make_shared<Ordering>(circuit.pattern());
    // Not a round number, which a deck's own rates often are.
    double shift = 1.37 * band * slowest_rate_per_s;
    while (shift / band < fastest_rate_per_s) {
        stop_if_interrupted();
        add_modes_near(shift, band, circuit, *at, ordering, modes);
        shift *= band * band;
    }
    std::ranges::sort(modes, {}, [](const NaturalMode& mode) {
        const double growth = mode.rate_per_s.real();
        return std::tuple(!mode.grows(), !mode.rings(), mode.grows() ? -growth : mode.damping(),
                          -growth);
    });
    return modes;
}

std::optional<State> find_equilibrium(Circuit& circuit, State guess, double time_s) {
    Switches* switches = circuit.switches();
    if (switches != nullptr)
        switches->set_modes(guess.modes);
    const int rounds = switches != nullptr ? 4 + 3 * switches->guard_count() : 1;
    for (int round = 0; round < rounds && solve_dc(circuit, guess.x, time_s); ++round) {
        if (switches == nullptr)
            return guess;
        if (!cross_a_guard(*switches, guess.x, time_s))
            return State{guess.x, switches->modes()};
    }
    return std::nullopt;
}

std::optional<double> nonlinear_amplitude(Circuit& circuit, const State& at, double time_s,
                                          const NaturalMode& mode) {
    Switches* switches = circuit.switches();
    if (switches != nullptr)
        switches->set_modes(at.modes);
    const std::optional<Evaluation> rest = evaluate(circuit, at.x, time_s);
    if (!rest || !circuit.may_be_nonlinear())
        return std::nullopt;
    const Pattern& pattern = circuit.pattern();
    const Vector size = mode.shape.cwiseAbs();
    Vector row_currents(circuit.size());
    multiply(
        pattern,
        rest->conductance.cwiseAbs() + std::abs(mode.rate_per_s) * rest->capacitance.cwiseAbs(),
        size.data(), row_currents.data());

    const auto is_nonlinear = [&](const Vector& x) {
        Vector residual;
        Vector conductance;
        if (!load_settled(circuit, {span_of(x), time_s, 0, {}}, residual, conductance))
            return true;
        for (int column = 0; column < circuit.size(); ++column)
            for (int p = pattern.column_starts[column]; p < pattern.column_starts[column + 1]; ++p)
                if (const double change = std::abs(conductance[p] - rest->conductance[p]);
                    change > 0.3 * std::abs(rest->conductance[p]) &&
                    change * size[column] > 1e-7 * row_currents[pattern.rows[p]])
                    return true;
        Vector margins(switches != nullptr ? switches->guard_count() : 0);
        if (switches != nullptr)
            switches->margins(span_of(x), time_s, span_of(margins));
        return (margins.array() < 0).any();
    };
    for (int doublings = -10; doublings <= 20; ++doublings) {
        const double amplitude = std::ldexp(1.0, doublings);
        for (const Complex phase : {Complex(1), Complex(-1), Complex(0, 1), Complex(0, -1)})
            if (is_nonlinear(at.x + amplitude * (phase * mode.shape).real()))
                return amplitude;
    }
    return std::nullopt;
}

// A pivot that should be zero is often round-off instead, so this also solves for a known answer.
std::optional<int> undetermined_unknown(Circuit& circuit, const Vector& x) {
    const std::optional<Evaluation> at = evaluate(circuit, x, 0);
    if (!at)
        return std::nullopt;
    const auto ordering = std::make_shared<Ordering>(circuit.pattern());
    int suspect = 0;
    for (const double alpha : {1.1e6, 1.3, 1.7e9, 1.9e3, 2.3e12}) {
        const Vector jacobian = at->conductance + alpha * at->capacitance;
        SparseLu lu;
        if (!lu.factor(ordering, jacobian)) {
            suspect = std::max(0, lu.singular_column());
            continue;
        }
        const Vector known = Vector::LinSpaced(circuit.size(), 1, 2).cwiseSqrt();
        Vector found(circuit.size());
        multiply(circuit.pattern(), jacobian, known.data(), found.data());
        lu.solve(found.data());
        if ((found - known).cwiseAbs().maxCoeff(&suspect) < 1e-2)
            return std::nullopt;
    }
    return suspect;
}

std::string describe(const Circuit& circuit, const NaturalMode& mode) {
    const double growth = mode.rate_per_s.real();
    const std::string& place = circuit.unknowns()[mode.leading].name;
    if (std::abs(mode.damping()) < 1e-9)
        return fmt::format(
            "a ringing at {}, mostly in {}, with no loss and no gain: its amplitude "
            "is whatever the start gives it",
            engineering(mode.rate_per_s.imag() / two_pi, "Hz"), place);
    const std::string pace =
        fmt::format("{} with a time constant of {}", growth > 0 ? "grows" : "decays",
                    engineering(1 / std::abs(growth), "s", 3));
    if (!mode.rings())
        return fmt::format("one in {} that does not ring and {}", place, pace);
    return fmt::format("a ringing at {} with Q = {:.3g}, mostly in {}, that {}",
                       engineering(mode.rate_per_s.imag() / two_pi, "Hz"), 0.5 / mode.damping(),
                       place, pace);
}

}  // namespace ngpss
