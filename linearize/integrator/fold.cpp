#include "linearize/integrator/fold.hpp"

namespace ngpss {
namespace {

// A device's Jacobian changes by its input's coefficients, times the change of its gain.
Vector most_changed_row(const Structure& structure, const Vector& before, const Vector& after) {
    Vector change = Vector::Zero(structure.pattern.size());
    Vector size = Vector::Constant(change.size(), 1e-300);
    Eigen::Index k = 0;
    for (const Term& term : structure.devices) {
        change[term.row] += std::abs(after[k] - before[k]);
        size[term.row] += std::abs(after[k]) + std::abs(before[k]);
        ++k;
    }
    int row = 0;
    change.cwiseQuotient(size).maxCoeff(&row);
    change.setZero();
    k = 0;
    for (const Term& term : structure.devices) {
        change[term.column] += term.row == row ? after[k] - before[k] : 0;
        ++k;
    }
    return change;
}

int sign_of(const Factors& lu) {
    return lu.linear_sign() * lu.schur_sign;
}

// Ties each device's nodes to where they are, as stray capacitances would, just firmly enough for
// the step to go with the growing mode. False if no tie does that, as when voltage sources hold
// them.
bool factor_with_ties(Stepper& stepper, double alpha, const Vector& entries, int stable_sign,
                      Factors& lu) {
    const Circuit& circuit = stepper.circuit();
    Vector tied;
    for (int power = -36; power <= 10; power += 2) {
        tied = entries;
        double* entry = tied.data();
        for (const Term& term : circuit.structure()->devices)
            *entry++ += term.row == term.column &&
                                circuit.unknowns()[term.row].quantity == Quantity::voltage
                            ? std::ldexp(1.0, power)
                            : 0;
        if (stepper.solver().factoriser()->factor(alpha, tied, lu) && sign_of(lu) == stable_sign)
            return true;
    }
    return false;
}

}  // namespace

// Newton's method, except that it leaves the unstable branch as the circuit would: by a step in
// time on stray capacitances or, failing that, by going against Newton's own step.
std::optional<Landing> leave_fold(Stepper& stepper, const Point& from, double length_s,
                                  int stable_sign) {
    constexpr int max_iterations = 3000;
    // Of a volt plus the level. Short strides keep to the path, and out of the junctions'
    // exponentials.
    constexpr double longest_stride = 0.02;
    Circuit& circuit = stepper.circuit();
    const Structure& structure = *circuit.structure();
    const double alpha = 1 / length_s;
    const double time_s = stepper.settings.origin_s + (from.time_s + length_s);

    Vector x = from.x;
    Vector entries(structure.devices.size());
    Vector stable_entries;
    Vector unstable_entries;
    Vector update;
    Vector work;
    Factors lu;
    Factors tied;
    for (int iteration = 0, quiet = 0; quiet < 2; ++iteration) {
        update.setZero(x.size());
        if (iteration == max_iterations || !x.allFinite())
            return std::nullopt;
        const Load load =
            circuit.load_devices({span_of(x), time_s, alpha}, span_of(update), span_of(entries));
        if (load == Load::limited)
            continue;
        if (load == Load::failed || !stepper.solver().factoriser()->factor(alpha, entries, lu))
            return std::nullopt;
        work = x - from.x;
        update -= alpha * from.charge;
        structure.capacitors.add_product(work.data(), alpha, update.data());
        structure.resistors.add_product(x.data(), 1, update.data());

        const bool is_stable = sign_of(lu) == stable_sign;
        const bool is_tied =
            !is_stable && factor_with_ties(stepper, alpha, entries, stable_sign, tied);
        (is_tied ? tied : lu).solve(update, work);
        if (Vector& first = is_stable ? stable_entries : unstable_entries; first.size() == 0)
            first = entries;
        double longest = 0;
        for (const int k : structure.coupled)
            if (circuit.unknowns()[k].quantity == Quantity::voltage)
                longest = std::max(longest, std::abs(update[k]) / (1 + std::abs(x[k])));
        quiet = is_stable && longest < 1e-7 ? quiet + 1 : 0;
        x -= std::clamp(is_stable || is_tied ? 1.0 : -4.0, -longest_stride / longest,
                        longest_stride / longest) *
             update;
    }
    return Landing{x, most_changed_row(structure, stable_entries,
                                       unstable_entries.size() > 0 ? unstable_entries : entries)};
}

}  // namespace ngpss
