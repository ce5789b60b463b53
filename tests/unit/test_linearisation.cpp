#include <catch2/catch.hpp>

#include "driver/analyses/check/check.hpp"
#include "linearize/sensitivity/adjoint.hpp"
#include "linearize/sensitivity/tangent.hpp"
#include "tests/unit/circuits.hpp"

using namespace ngpss;
using namespace ngpss::test;

namespace {

std::shared_ptr<IntegratedPeriod> period_from(Circuit& circuit, const DiscreteOrbit& orbit,
                                              const Vector& change, double period_change_s) {
    ShootingGuess guess = *orbit.period;
    guess.starts.front().x += change;
    guess.period_s += period_change_s;
    auto period = PeriodMap(circuit).run(guess, orbit.period->mesh, orbit.scale);
    REQUIRE(period);
    return period;
}

// Central differences of 1e-5 are good to about 1e-9, and the stages' own 1e-12 adds 1e-7.
void require_exact_derivatives(Circuit& circuit, const DiscreteOrbit& orbit) {
    constexpr double size = 1e-5;
    const int count = circuit.size();
    for (int column = 0; column <= count; ++column) {
        const Vector start = Vector::Unit(count + 1, column).head(count);
        const double period = column == count ? 1 : 0;
        const Vector measured =
            (period_from(circuit, orbit, size * start, size * period)->end() -
             period_from(circuit, orbit, -size * start, -size * period)->end()) /
            (2 * size);
        const Vector predicted = propagate(*orbit.period, start, period / orbit.period->period_s);
        CHECK((measured - predicted).norm() < 1e-6 * std::max(1.0, measured.norm()));
    }
}

}  // namespace

TEST_CASE("the monodromy and dx_T/dT are the derivatives of the discrete map") {
    SECTION("of a smooth flow") {
        Equations circuit = van_der_pol(1);
        require_exact_derivatives(circuit, solve(circuit, with_accuracy(1e-3)).coarse);
    }
    SECTION("across switching events") {
        Relaxation circuit;
        require_exact_derivatives(circuit, solve(circuit, with_accuracy(1e-4)).coarse);
    }
    SECTION("when most of the factors are shared between steps") {
        Equations circuit = loaded_tank(30);
        const DiscreteOrbit orbit = solve(circuit, with_accuracy(1e-3)).coarse;
        REQUIRE(orbit.period->steps.back().factors(1).linear_block != nullptr);
        require_exact_derivatives(circuit, orbit);
    }
}

TEST_CASE("the check passes a right Jacobian and rejects one that is 3% wrong") {
    for (const double error : {0.0, 0.03}) {
        Equations circuit = van_der_pol(1, error);
        const CheckReport report =
            check_linearisation(circuit, solve(circuit, with_accuracy(1e-4)).coarse);
        CHECK(report.passed == (error == 0));
        CHECK((report.monodromy.error > 1e-3) == (error != 0));
        if (error != 0)
            CHECK(report.step_jacobian.row + report.step_jacobian.column == "v(0)v(0)");
    }
}

TEST_CASE("the adjoint is the transpose of the tangent") {
    Relaxation switched;
    Equations ladder = loaded_tank(30);
    Circuit& circuit = GENERATE(true, false) ? static_cast<Circuit&>(switched) : ladder;
    SolverOptions options = with_accuracy(1e-3);
    options.segments = GENERATE(1, 3);
    const DiscreteOrbit orbit = solve(circuit, options).coarse;

    const Vector start = generic_vector(circuit.size());
    const Vector end = start.reverse();
    const double forwards =
        end.dot(propagate(*orbit.period, start, 0.7 / orbit.period->period_s).col(0));
    const Gradient gradient = adjoint_sweep(*orbit.period, end);
    CHECK(gradient.start.col(0).dot(start) + 0.7 * gradient.period[0] ==
          Approx(forwards).epsilon(1e-9));
}

TEST_CASE("the gradient of an integral follows the events that move") {
    Relaxation circuit;
    const DiscreteOrbit orbit = solve(circuit, with_accuracy(1e-4)).coarse;
    const Probe probe{0, -1, 0.3, [](double time_s, RowVector& value, RowVector& rate) {
                          value[0] = std::sin(3 * time_s);
                          rate[0] = 3 * std::cos(3 * time_s);
                      }};
    const auto integral = [&](double change, double period_change_s) {
        double sum = 0;
        integrate(*period_from(circuit, orbit, Vector::Constant(1, change), period_change_s), probe,
                  [&](double time_s, double area) { sum += area * std::sin(3 * time_s); });
        return sum;
    };
    const Gradient gradient = adjoint_sweep(*orbit.period, Block::Zero(1, 1), probe);
    CHECK(gradient.start(0, 0) ==
          Approx((integral(1e-5, 0) - integral(-1e-5, 0)) / 2e-5).epsilon(1e-6));
    CHECK(gradient.period[0] ==
          Approx((integral(0, 1e-5) - integral(0, -1e-5)) / 2e-5).epsilon(1e-6));
}

TEST_CASE("the integrator has order four") {
    // From r = 1/2, r^2 = 1 / (1 + 3 exp(-2 t)).
    Equations circuit = radial(1, -1, 0, 0);
    const Complex exact = std::polar(1 / std::sqrt(1 + 3 * std::exp(-4.0)), 2.0);
    Range range(Vector::Ones(2));
    range.include(-Vector::Ones(2));
    const auto error = [&](int steps) {
        Mesh mesh{{std::vector(steps + 1, 1.0 / steps)}, 1};
        mesh.spans[0][0] = 1e-9;
        const auto period = PeriodMap(circuit).run({0, 2, false, {{Vector::Unit(2, 0) / 2, {}}}},
                                                   mesh, Scale(circuit.unknowns(), range));
        REQUIRE(period);
        return std::abs(Complex(period->end()[0], period->end()[1]) - exact);
    };
    CHECK(std::log2(error(20) / error(40)) == Approx(4).margin(0.1));
}

TEST_CASE("a shifted period is the one that integration gives, but for the shift's square") {
    Relaxation switched;
    Equations smooth = van_der_pol(1);
    Circuit& circuit = GENERATE(true, false) ? static_cast<Circuit&>(switched) : smooth;
    const DiscreteOrbit orbit = solve(circuit, with_accuracy(1e-4)).coarse;
    constexpr double size = 1e-4;
    const Vector change = size * generic_vector(circuit.size());
    const auto moved = period_from(circuit, orbit, change, size * orbit.period->period_s);
    const auto shifted = period_from(circuit, orbit, 0 * change, 0);
    const Matrix start = Matrix::Identity(circuit.size(), circuit.size());
    const Matrix before = propagate(*shifted, start, 0);

    CHECK(shift(*shifted, {change}, size).maxCoeff() > size / 10);
    REQUIRE(shifted->trajectory.size() == moved->trajectory.size());
    // The curvature is of the order of the period's square.
    for (int point = 0; point < moved->trajectory.size(); ++point) {
        CHECK((shifted->trajectory.x(point) - moved->trajectory.x(point)).norm() <
              100 * size * size);
        CHECK(shifted->trajectory.time_s(point) ==
              Approx(moved->trajectory.time_s(point)).margin(100 * size * size));
    }
    CHECK((propagate(*shifted, start, 0) - before).norm() < 1e-12);
}

TEST_CASE("the measure of kinks is blind to cubics, and sees a jump anywhere in the step") {
    const auto measure = [](const Tableau::Row& weights, const auto& slope) {
        double sum = 0;
        for (int i = 0; i <= esdirk4.stages; ++i)
            sum += weights[i] * slope(esdirk4.c[i]);
        return sum;
    };
    for (int power = 0; power <= 3; ++power)
        CHECK(std::abs(measure(kink_weights, [&](double c) { return std::pow(c, power); })) <
              1e-14);
    for (int percent = 1; percent < 100; ++percent) {
        const double place = percent / 100.0;
        const auto jump = [&](double c) { return c > place ? 1.0 : 0.0; };
        CHECK(std::abs(measure(kink_weights, jump)) >
              1.9 * std::abs(measure(esdirk4.weights(), jump) - (1 - place)));
    }
}
