#include "driver/startup/equilibrium.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "linearize/evaluate.hpp"
#include "linearize/interface/interrupt.hpp"

namespace ngpss {
namespace {

// Conductances from the unknowns to fixed values.
struct Ties {
    Vector conductance;
    Vector value;
};

class DcSolver {
public:
    DcSolver(Circuit& circuit, double time_s)
        : circuit_(circuit),
          time_s_(time_s),
          ordering_(std::make_shared<Ordering>(circuit.pattern())) {}

    bool solve(Vector& x, const Ties& ties, int most_iterations) {
        Vector update;
        Vector unused;
        for (int iteration = 0; iteration < most_iterations; ++iteration) {
            stop_if_interrupted();
            const Load load = load_all(circuit_, {span_of(x), time_s_, 0}, update, jacobian_);
            // A node that only capacitors reach keeps its charge.
            if (load == Load::failed ||
                (!factor(ties) &&
                 (load_all(circuit_, {span_of(x), time_s_, 1}, unused, jacobian_) == Load::failed ||
                  !factor(ties))))
                return false;
            if (ties.value.size() > 0)
                update += ties.conductance.cwiseProduct(x - ties.value);
            lu_.solve(update.data());
            x -= update;
            if (!x.allFinite())
                return false;
            if (load == Load::exact && Scale(circuit_.unknowns(), Range(x)).norm(update) < 1e-3)
                return true;
        }
        return false;
    }

private:
    bool factor(const Ties& ties) {
        for (int k = 0; k < ties.conductance.size(); ++k)
            jacobian_[circuit_.pattern().place(k, k)] += ties.conductance[k];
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
    if (switches != nullptr)
        switches->set_modes(guess.modes);
    const int rounds = switches != nullptr ? 4 + 3 * switches->guard_count() : 1;
    DcSolver solver(circuit, time_s);
    for (int round = 0; round < rounds && solver.solve(guess.x, {}, 150); ++round) {
        if (switches == nullptr)
            return guess;
        if (!cross_a_guard(*switches, span_of(guess.x), time_s))
            return State{guess.x, switches->modes()};
    }
    return std::nullopt;
}

// Every node is tied to its last value by a conductance that shrinks while Newton copes.
std::optional<Vector> operating_point(Circuit& circuit, const Vector& guess,
                                      const std::vector<int>& held) {
    constexpr int most_rounds = 60;
    constexpr double firm_siemens = 1e10;
    DcSolver solver(circuit, 0);
    Ties ties{Vector(circuit.size()), guess};
    const double first_size = guess.lpNorm<Eigen::Infinity>();
    double siemens = 0;
    for (int round = 0; round < most_rounds; ++round) {
        for (int k = 0; k < circuit.size(); ++k)
            ties.conductance[k] = circuit.unknowns()[k].quantity == Quantity::voltage ? siemens : 0;
        ties.conductance(held).array() = firm_siemens;
        Vector x = ties.value;
        if (!solver.solve(x, ties, 40)) {
            siemens = round == 0 ? 1e-2 : std::max(5 * siemens, 1e-14);
            continue;
        }
        // A node that has no DC level runs off to wherever the last tie leaves it.
        if (x.lpNorm<Eigen::Infinity>() > 1e6 * (1 + first_size))
            break;
        if (siemens == 0)
            return x;
        x(held) = guess(held);
        ties.value = x;
        siemens = siemens < 1e-13 ? 0 : siemens / 10;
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

}  // namespace ngpss
