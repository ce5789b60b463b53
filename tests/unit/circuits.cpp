#include "tests/unit/circuits.hpp"

namespace ngpss::test {

Equations::Equations(int size, const std::vector<Term>& conductance,
                     const std::vector<Term>& capacitance, int coupled, Currents currents)
    : currents_(std::move(currents)) {
    for (int k = 0; k < size; ++k)
        unknowns_.push_back({"v(" + std::to_string(k) + ")"});
    std::vector<Term> entries;
    for (int column = 0; column < coupled; ++column)
        for (int row = 0; row < coupled; ++row)
            entries.push_back({row, column});
    structure_ =
        std::make_shared<Structure>(size, conductance, capacitance, entries, std::vector<int>{});
}

Load Equations::load_devices(const LoadPoint& point, std::span<double> residual,
                             std::span<double> entries) {
    currents_(point.x.data(), point.time_s, residual.data(), entries.data());
    return Load::exact;
}

namespace {

Equations::Currents cubic(double linear, double cube, double slope_error = 0) {
    return [=](const double* x, double /*time_s*/, double* f, double* slopes) {
        f[0] = linear * x[0] + cube * x[0] * x[0] * x[0];
        slopes[0] = (linear + 3 * cube * x[0] * x[0]) * (1 + slope_error);
    };
}

}  // namespace

Equations van_der_pol(double mu, double slope_error) {
    return {2, {{0, 1, 1}, {1, 0, -1}}, {{0, 0, 1}, {1, 1, 1}}, 1, cubic(-mu, mu / 3, slope_error)};
}

Equations osc1() {
    return {3,
            {{0, 1, 0.01}, {1, 0, -1}, {1, 2, 1}, {2, 1, -0.01}, {2, 2, 2}},
            {{0, 0, 4.5e-12}, {1, 1, 7e-11}, {2, 2, 1e-12}},
            1,
            cubic(-1e-3, 1e-4)};
}

Equations radial(double a, double b, double c, double shear) {
    const auto currents = [=](const double* x, double /*time_s*/, double* f, double* slopes) {
        const double square = x[0] * x[0] + x[1] * x[1];
        const Complex z(x[0], x[1]);
        const Complex rate(a + b * square + c * square * square, 1 + shear * square);
        const Complex by_square = z * Complex(b + 2 * c * square, shear);
        for (const auto& [place, value] :
             {std::pair{f, rate * z},
              {slopes, rate + 2 * x[0] * by_square},
              {slopes + 2, rate * Complex(0, 1) + 2 * x[1] * by_square}}) {
            place[0] = -value.real();
            place[1] = -value.imag();
        }
    };
    return {2, {}, {{0, 0, 1}, {1, 1, 1}}, 2, currents};
}

Equations loaded_tank(int sections) {
    std::vector<Term> conductance{{0, 1, 1}, {1, 0, -1}};
    std::vector<Term> capacitance{{0, 0, 1}, {1, 1, 1}};
    const double siemens = 0.1 * sections;
    for (int node = 2; node < sections + 2; ++node) {
        const int before = node == 2 ? 0 : node - 1;
        conductance.insert(conductance.end(), {{node, node, siemens},
                                               {before, before, siemens},
                                               {node, before, -siemens},
                                               {before, node, -siemens}});
        capacitance.push_back({node, node, 2.0 / sections});
    }
    return {sections + 2, conductance, capacitance, 1, cubic(-1, 1.0 / 3)};
}

Relaxation::Relaxation()
    : Equations(1, {{0, 0, 1}}, {{0, 0, 1}}, 1,
                [this](const double* /*x*/, double /*time_s*/, double* f, double* slopes) {
                    f[0] = -3 * charging_;
                    slopes[0] = 0;
                }) {}

SolverOptions with_accuracy(double accuracy) {
    SolverOptions options;
    options.accuracy = accuracy;
    return options;
}

StableOrbit solve(Circuit& circuit, const SolverOptions& options, double start,
                  double drive_period_s) {
    const State state{start * Vector::Unit(circuit.size(), 0), circuit.switch_states()};
    SearchLog log;
    auto found = find_orbit(circuit, {drive_period_s, 0}, {state, {}}, options, log);
    if (const Diagnosis* diagnosis = std::get_if<Diagnosis>(&found))
        throw *diagnosis;
    return std::get<StableOrbit>(std::move(found));
}

NewtonStart on_circle(const Circuit& circuit, double radius, double period_s, double tolerance) {
    Range range(radius * Vector::Ones(2));
    range.include(-radius * Vector::Ones(2));
    return {{0, period_s, false, {{radius * Vector::Unit(2, 0), {}}}},
            {{}, tolerance},
            {circuit.unknowns(), range}};
}

}  // namespace ngpss::test
