#include "linearize/fold.hpp"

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

}  // namespace

// Newton's method, except that on the unstable branch it goes the other way, as the circuit would.
std::optional<Landing> leave_fold(Stepper& stepper, const Point& from, double length_s,
                                  int stable_sign) {
    constexpr int most_iterations = 200;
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
    for (int iteration = 0, quiet = 0; quiet < 2; ++iteration) {
        update.setZero(x.size());
        if (iteration == most_iterations || !x.allFinite() ||
            circuit.load_devices({span_of(x), time_s, alpha}, span_of(update), span_of(entries)) ==
                Load::failed ||
            !stepper.solver().factoriser()->factor(alpha, entries, lu))
            return std::nullopt;
        work = -from.charge;
        for (const auto& [row, column, value] : structure.capacitance)
            work[row] += value * x[column];
        update += alpha * work;
        for (const auto& [row, column, value] : structure.conductance)
            update[row] += value * x[column];
        lu.solve(update.data(), 1, work);

        const bool is_stable = lu.head_sign() * lu.tail_sign() == stable_sign;
        if (Vector& first = is_stable ? stable_entries : unstable_entries; first.size() == 0)
            first = entries;
        double longest = 0;
        for (const int k : circuit.steep_unknowns())
            longest = std::max(longest, std::abs(update[k]) / (1 + std::abs(x[k])));
        quiet = is_stable && longest < 1e-7 ? quiet + 1 : 0;
        x -= std::clamp(is_stable ? 1.0 : -4.0, -1 / longest, 1 / longest) * update;
    }
    return Landing{x, most_changed_row(structure, stable_entries,
                                       unstable_entries.size() > 0 ? unstable_entries : entries)};
}

}  // namespace ngpss
