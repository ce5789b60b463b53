#include <catch2/catch.hpp>

#include "tests/unit/circuits.hpp"

using namespace ngpss;
using namespace ngpss::test;

namespace {

struct Validation {
    SolverOptions options = with_accuracy(1e-7);
    ValidationLog log;

    OrbitValidator::Verdict of(Circuit& circuit, const NewtonStart& start) {
        PeriodMap map(circuit);
        return OrbitValidator(map, options, 0, log).validate(start, {options});
    }
};

// r' = -r (r^2 - 1) (r^2 - 4) / 100, whose exponents are 0.06 at r = 1 and -0.24 at r = 2.
Equations two_circles() {
    return radial(-0.04, 0.05, -0.01, 0);
}

}  // namespace

TEST_CASE_METHOD(Validation, "a stable orbit is accepted, with its error and its multiplier") {
    Equations circuit = two_circles();
    const auto orbit = std::get<StableOrbit>(of(circuit, on_circle(circuit, 2.05, 6.2)));
    CHECK(std::abs(orbit.period->period_s / two_pi - 1) <= orbit.errors.overall);
    CHECK(orbit.stability.slowest.real() == Approx(std::exp(-0.24 * two_pi)).epsilon(1e-5));
    CHECK(log.warnings.empty());
}

TEST_CASE_METHOD(Validation, "a multiple of an orbit is tried again with the shortest period") {
    Equations circuit = two_circles();
    const int cycles = GENERATE(2, 3, 6);
    const auto orbit = std::get<StableOrbit>(of(circuit, on_circle(circuit, 2, cycles * two_pi)));
    CHECK(orbit.period->period_s == Approx(two_pi).epsilon(1e-7));
}

TEST_CASE_METHOD(Validation, "an unstable orbit is rejected, with a kick along its growing mode") {
    Equations circuit = two_circles();
    const auto rejection = std::get<Rejection>(of(circuit, on_circle(circuit, 1.001, two_pi)));
    CHECK(rejection.kind == Rejection::Kind::unstable);
    CHECK(rejection.multiplier.real() == Approx(std::exp(0.06 * two_pi)).epsilon(1e-3));
    const Vector outwards = rejection.orbit.period->starts[0].x.normalized();
    CHECK(std::abs(outwards.dot(rejection.kick.change.normalized())) == Approx(1).epsilon(1e-3));
}

TEST_CASE_METHOD(Validation, "an oscillation that dies away is rejected as collapsed") {
    Equations circuit = two_circles();
    const auto rejection = std::get<Rejection>(of(circuit, on_circle(circuit, 0.3, two_pi)));
    CHECK(rejection.kind == Rejection::Kind::collapsed);
}

TEST_CASE_METHOD(Validation, "a start on an event is moved between two") {
    Relaxation circuit;
    Range range(Vector::Constant(1, 1));
    range.include(Vector::Constant(1, 2));
    const ShootingGuess guess{0, 2 * std::log(2), false, {{Vector::Constant(1, 1.002), {1}}}};
    const auto orbit =
        std::get<StableOrbit>(of(circuit, {guess, {{}, 1e-5}, {circuit.unknowns(), range}}));
    CHECK(std::abs(orbit.period->starts[0].x[0] - 1.5) < 0.3);
    CHECK(orbit.period->period_s == Approx(2 * std::log(2)).epsilon(1e-7));
}
