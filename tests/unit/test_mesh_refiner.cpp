// On r' = r (1 - r^2) / 10, theta' = 1 + r^2 / 2, whose orbit has the period 4 pi / 3.
#include <set>

#include <catch2/catch.hpp>

#include "tests/unit/circuits.hpp"

using namespace ngpss;
using namespace ngpss::test;

namespace {

constexpr double exact_period_s = two_pi / 1.5;

struct Refinement {
    Equations circuit = radial(0.1, -0.1, 0, 0.5);
    RefinementLog log;

    Orbit run(const SolverOptions& options) {
        PeriodMap map(circuit);
        const NewtonOutcome first = newton(map, on_circle(circuit, 1.1, 4, 3e-4), {options});
        REQUIRE(first.has_converged());
        return refine(map, first.orbit, options, log);
    }
};

double error_of(const DiscreteOrbit& orbit) {
    return std::abs(orbit.period->period_s / exact_period_s - 1);
}

}  // namespace

TEST_CASE_METHOD(Refinement, "a far accuracy is reached by a leap, and not by many halvings") {
    const double accuracy = GENERATE(1e-5, 1e-10);
    const Orbit orbit = run(with_accuracy(accuracy));
    CHECK(error_of(orbit) <= orbit.errors.overall);
    CHECK(orbit.errors.overall <= accuracy);
    CHECK(orbit.period->step_count() == 2 * orbit.coarse.period->step_count());
    std::set<int> meshes;
    for (const NewtonIteration& iteration : log.newton)
        meshes.insert(iteration.steps);
    CHECK(meshes.size() <= 4);
}

TEST_CASE_METHOD(Refinement, "a linear update saves integrations, unless a residual is named") {
    SolverOptions options = with_accuracy(1e-7);
    const Orbit updated = run(options);
    const std::size_t integrations = std::exchange(log.newton, {}).size();
    options.residual_limit = 1e-12;
    const Orbit integrated = run(options);
    CHECK(log.newton.size() > integrations);
    CHECK(log.newton.back().residual <= 1e-12);
    CHECK(integrated.periodicity_defect == 0);
    CHECK(error_of(updated) < 1e-7);
    CHECK(error_of(integrated) < 1e-7);
}

TEST_CASE_METHOD(Refinement, "each further level halves the steps, and has order four") {
    const SolverOptions options = with_accuracy(1e-4);
    MeshRefiner meshes(circuit, run(options), options);
    REQUIRE(meshes.reach(3, 0));
    CHECK(meshes[3].period->step_count() == 4 * meshes[1].period->step_count());
    CHECK(error_of(meshes[3]) < error_of(meshes[1]) / 100);
    // Only cheap ones go beyond the halvings allowed.
    CHECK_FALSE(meshes.reach(20, 0));
    CHECK(meshes.finest() < 12);
}

TEST_CASE("a floor of round-off passes with its error, unless the accuracy is binding") {
    // x' + x = sin t, with an offset that differs in each pass over the period.
    int passes = 0;
    Equations circuit(1, {{0, 0, 1}}, {{0, 0, 1}}, 1,
                      [&](const double* /*x*/, double time_s, double* f, double* slopes) {
                          passes += time_s == 0 ? 1 : 0;
                          f[0] = 3e-5 * std::sin(passes * passes) - std::sin(time_s);
                          slopes[0] = 0;
                      });
    Range range(Vector::Constant(1, -1));
    range.include(Vector::Ones(1));
    SolverOptions options;
    PeriodMap map(circuit);
    const NewtonOutcome first = newton(map,
                                       {{0, two_pi, true, {{Vector::Zero(1), {}}}},
                                        first_mesh(options.accuracy, 1, 1),
                                        {circuit.unknowns(), range}},
                                       {options});
    INFO(first.failure_reason);
    REQUIRE(first.has_converged());
    RefinementLog log;
    const Orbit orbit = refine(map, first.orbit, options, log);
    CHECK_FALSE(orbit.shortfall.empty());
    CHECK(orbit.errors.overall > options.accuracy);
    CHECK(std::abs(orbit.period->end()[0] + 0.5) < orbit.errors.overall * orbit.scale.values()[0]);
    options.is_accuracy_binding = true;
    CHECK_THROWS_AS(refine(map, first.orbit, options, log), Diagnosis);
}

TEST_CASE("the first mesh damps less than the circuit's slowest mode") {
    CHECK(first_mesh(1e-6, 1e-7, 1).tolerance <= 1e-7);
    CHECK(first_mesh(1e-6, 1, 4).longest_step == first_mesh(1e-6, 1, 1).longest_step / 4);
}
