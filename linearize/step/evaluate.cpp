#include "linearize/step/evaluate.hpp"

namespace ngpss {
namespace {

// So large that f is lost beside alpha q, and a power of two, so that dividing is exact.
constexpr double huge_alpha = 0x1p100;

// The devices' share of a residual and a Jacobian.
struct Share {
    Vector residual;
    Vector entries;

    explicit Share(const Circuit& circuit)
        : residual(Vector::Zero(circuit.size())), entries(circuit.structure()->devices.size()) {}

    Load load(Circuit& circuit, const LoadPoint& point) {
        return circuit.load_devices(point, span_of(residual), span_of(entries));
    }

    // Some models limit without saying so, hence the wait for a load that repeats itself.
    bool settle(Circuit& circuit, const LoadPoint& point) {
        constexpr int max_loads = 200;
        Vector previous;
        for (int count = 0; count < max_loads; ++count) {
            const Load result = load(circuit, point);
            if (result == Load::failed || !residual.allFinite() || !entries.allFinite())
                return false;
            if (result == Load::exact && count > 0 &&
                ((entries - previous).array().abs() <= 1e-6 * entries.array().abs()).all())
                return true;
            previous = entries;
        }
        return false;
    }

    // Adds the constant terms, each kind with its weight.
    void complete(const Structure& structure, std::span<const double> x, double conductance,
                  double capacitance, Vector& whole, Vector& jacobian) const {
        const Pattern& pattern = structure.pattern;
        whole = residual;
        jacobian.setZero(std::ssize(pattern.rows));
        const double* entry = entries.data();
        for (const Term& term : structure.devices)
            jacobian[pattern.place(term.row, term.column)] = *entry++;
        const auto add = [&](const std::vector<Term>& terms, double weight) {
            for (const auto& [row, column, value] : terms)
                jacobian[pattern.place(row, column)] += weight * value;
        };
        structure.resistors.add_product(x.data(), conductance, whole.data());
        structure.capacitors.add_product(x.data(), capacitance, whole.data());
        add(structure.conductance, conductance);
        add(structure.capacitance, capacitance);
    }
};

// Leaves f and G in `conduction`, and q and C in `storage`.
bool split(Circuit& circuit, const Vector& x, double time_s, Share& conduction, Share& storage) {
    if (!conduction.settle(circuit, {span_of(x), time_s, 0}) ||
        storage.load(circuit, {span_of(x), time_s, huge_alpha}) == Load::failed)
        return false;
    storage.residual = (storage.residual - conduction.residual) / huge_alpha;
    storage.entries = (storage.entries - conduction.entries) / huge_alpha;
    return true;
}

}  // namespace

Load load_all(Circuit& circuit, const LoadPoint& point, Vector& residual, Vector& jacobian) {
    Share share(circuit);
    const Load load = share.load(circuit, point);
    share.complete(*circuit.structure(), point.x, 1, point.alpha, residual, jacobian);
    return load;
}

bool load_settled(Circuit& circuit, const LoadPoint& point, Vector& residual, Vector& jacobian) {
    Share share(circuit);
    if (!share.settle(circuit, point))
        return false;
    share.complete(*circuit.structure(), point.x, 1, point.alpha, residual, jacobian);
    return true;
}

std::optional<Charges> charges_at(Circuit& circuit, const Vector& x, double time_s) {
    Share conduction(circuit);
    Share storage(circuit);
    if (!split(circuit, x, time_s, conduction, storage))
        return std::nullopt;
    return Charges{std::move(storage.residual), std::move(storage.entries)};
}

std::optional<Evaluation> evaluate(Circuit& circuit, const Vector& x, double time_s) {
    Share conduction(circuit);
    Share storage(circuit);
    if (!split(circuit, x, time_s, conduction, storage))
        return std::nullopt;
    Evaluation at;
    conduction.complete(*circuit.structure(), span_of(x), 1, 0, at.f, at.conductance);
    storage.complete(*circuit.structure(), span_of(x), 0, 1, at.q, at.capacitance);
    return at;
}

}  // namespace ngpss
