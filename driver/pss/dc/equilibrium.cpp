#include "driver/pss/dc/equilibrium.hpp"

#include <algorithm>

#include "linearize/sparse/sparse.hpp"
#include "linearize/step/evaluate.hpp"
#include "linearize/step/scale.hpp"
#include "support/interrupt.hpp"

namespace ngpss {
namespace {

constexpr int max_plain_iterations = 150;
constexpr double converged_update = 1e-3;  // Scaled.

// Gmin stepping.
constexpr int max_gmin_rounds = 60;
constexpr int max_gmin_iterations = 40;
constexpr double first_siemens = 1e-2;
constexpr double last_siemens = 1e-13;
constexpr double gmin_fall = 10;
constexpr double gmin_rise = 5;
constexpr double longest_stride = 0.25;  // Of a volt, or of a larger level.
constexpr double held_siemens = 1e10;
constexpr double shorted_volts = 1e-6;  // By which a node then misses its hold.
// A node that has no DC level runs off to wherever the last conductance leaves it.
constexpr double runaway_factor = 1e6;

// To tell a singular circuit: rates that are no round numbers, and the error that shows it.
constexpr std::array trial_alphas{1.1e6, 1.3, 1.7e9, 1.9e3, 2.3e12};
constexpr double singular_error = 1e-2;

// Conductances from the unknowns to fixed values.
struct GminStepping {
    Vector conductance;
    Vector value;
};

class DcSolver {
public:
    DcSolver(Circuit& circuit, double time_s)
        : circuit_(circuit),
          time_s_(time_s),
          ordering_(std::make_shared<Ordering>(circuit.pattern())) {}

    bool solve(Vector& x, const GminStepping& gmin, int max_iterations, bool is_stepping = false) {
        Vector update;
        Vector unused;
        for (int iteration = 0; iteration < max_iterations; ++iteration) {
            stop_if_interrupted();
            const Load load = load_all(circuit_, {span_of(x), time_s_, 0}, update, jacobian_);
            // A node that only capacitors reach keeps its charge.
            if (load == Load::failed ||
                (!factor(gmin) &&
                 (load_all(circuit_, {span_of(x), time_s_, 1}, unused, jacobian_) == Load::failed ||
                  !factor(gmin))))
                return false;
            if (gmin.value.size() > 0)
                update += gmin.conductance.cwiseProduct(x - gmin.value);
            lu_.solve(update);
            if (is_stepping)
                limit(update, x);
            x -= update;
            if (!x.allFinite())
                return false;
            if (load == Load::exact &&
                Scale(circuit_.unknowns(), Range(x)).norm(update) < converged_update)
                return true;
        }
        return false;
    }

private:
    // Between transistors that are off, a node would be thrown to hundreds of volts.
    void limit(Vector& update, const Vector& x) const {
        for (const int k : circuit_.structure()->nonlinear)
            if (circuit_.unknowns()[k].quantity == Quantity::voltage) {
                const double stride = longest_stride * std::max(1.0, std::abs(x[k]));
                update[k] = std::clamp(update[k], -stride, stride);
            }
    }

    bool factor(const GminStepping& gmin) {
        for (int k = 0; k < gmin.conductance.size(); ++k)
            jacobian_[circuit_.pattern().place(k, k)] += gmin.conductance[k];
        return lu_.factor(ordering_, jacobian_);
    }

    Circuit& circuit_;
    double time_s_;
    std::shared_ptr<Ordering> ordering_;
    SparseLu lu_;
    Vector jacobian_;
};

}  // namespace

bool cross_a_guard(Switches& switches, std::span<const double> x, double time_s) {
    Vector margins(switches.guard_count());
    switches.margins(x, time_s, span_of(margins));
    int guard = 0;
    if (margins.minCoeff(&guard) >= 0)
        return false;
    switches.cross(guard);
    return true;
}

std::optional<State> find_equilibrium(Circuit& circuit, State guess, double time_s) {
    Switches* switches = circuit.switches();
    circuit.set_switch_states(guess.switches);
    const int rounds = switches != nullptr ? 4 + 3 * switches->guard_count() : 1;
    DcSolver solver(circuit, time_s);
    for (int round = 0; round < rounds && solver.solve(guess.x, {}, max_plain_iterations);
         ++round) {
        if (switches == nullptr)
            return guess;
        if (!cross_a_guard(*switches, span_of(guess.x), time_s))
            return State{guess.x, switches->states()};
    }
    return std::nullopt;
}

// Every node is tied to its last value by a conductance that shrinks while Newton copes.
std::optional<Vector> operating_point(Circuit& circuit, const Vector& guess,
                                      const std::vector<int>& held) {
    DcSolver solver(circuit, 0);
    GminStepping gmin{Vector(circuit.size()), guess};
    const double first_size = guess.lpNorm<Eigen::Infinity>();
    double siemens = 0;
    for (int round = 0; round < max_gmin_rounds; ++round) {
        for (int k = 0; k < circuit.size(); ++k)
            gmin.conductance[k] = circuit.unknowns()[k].quantity == Quantity::voltage ? siemens : 0;
        gmin.conductance(held).array() = held_siemens;
        Vector x = gmin.value;
        if (!solver.solve(x, gmin, max_gmin_iterations, round > 0)) {
            siemens = round == 0 ? first_siemens
                                 : std::max(gmin_rise * siemens, last_siemens / gmin_fall);
            continue;
        }
        if (x.lpNorm<Eigen::Infinity>() > runaway_factor * (1 + first_size))
            break;
        if (siemens == 0)
            return x;
        x(held) = guess(held);
        gmin.value = x;
        siemens = siemens < last_siemens ? 0 : siemens / gmin_fall;
    }
    return std::nullopt;
}

std::vector<int> release_shorted_nodes(Circuit& circuit, Vector& x, const std::vector<int>& held,
                                       const Vector& values) {
    std::vector<int> shorted;
    std::vector<int> others;
    for (const int node : held)
        (std::abs(x[node] - values[node]) > shorted_volts ? shorted : others).push_back(node);
    Vector guess = x;
    for (int k = 0; k < circuit.size(); ++k)
        if (circuit.unknowns()[k].quantity == Quantity::current &&
            std::abs(x[k]) > held_siemens * shorted_volts)
            guess[k] = 0;
    if (shorted.empty() || guess == x)
        return {};
    x = operating_point(circuit, guess, others).value_or(guess);
    x(shorted) = values(shorted);
    return shorted;
}

// A pivot that should be zero is often round-off instead, so this also solves for a known answer.
std::optional<int> undetermined_unknown(Circuit& circuit, const Vector& x) {
    const std::optional<Evaluation> at = evaluate(circuit, x, 0);
    if (!at)
        return std::nullopt;
    const auto ordering = std::make_shared<Ordering>(circuit.pattern());
    int suspect = 0;
    for (const double alpha : trial_alphas) {
        const Vector jacobian = at->conductance + alpha * at->capacitance;
        SparseLu lu;
        if (!lu.factor(ordering, jacobian)) {
            suspect = std::max(0, lu.singular_column());
            continue;
        }
        const Vector known = Vector::LinSpaced(circuit.size(), 1, 2).cwiseSqrt();
        Vector found = multiply(circuit.pattern(), jacobian, known);
        lu.solve(found);
        if ((found - known).cwiseAbs().maxCoeff(&suspect) < singular_error)
            return std::nullopt;
    }
    return suspect;
}

}  // namespace ngpss
