#include <array>

#include <boost/numeric/odeint/stepper/runge_kutta_fehlberg78.hpp>
#include <catch2/catch.hpp>

#include "driver/analyses/floquet/floquet.hpp"
#include "linearize/waveform/waveform.hpp"
#include "tests/unit/circuits.hpp"

using namespace ngpss;
using namespace ngpss::test;

namespace {

// The state, then the integral of the vector field's divergence.
using Point4 = std::array<double, 4>;
using Field = std::function<void(const Point4&, Point4&, double)>;

struct Reference {
    double period = 0;
    double peak = 0;
    double log_determinant = 0;  // Of the monodromy, by Liouville's formula.
    std::vector<double> values;  // At even steps from the peak.
    double step = 0;
};

// Boost.Odeint's eighth-order method, from one crest of the first variable to the next.
Reference by_odeint(const Field& field, Point4 x, double step, int crests) {
    boost::numeric::odeint::runge_kutta_fehlberg78<Point4> stepper;
    const auto slope = [&](const Point4& at) {
        Point4 rate{};
        field(at, rate, 0);
        return rate[0];
    };
    Reference reference;
    for (int crest = 0; crest < crests; ++crest) {
        x[3] = 0;
        reference = {0, 0, 0, {}, step};
        Point4 next = x;
        do {
            x = next;
            reference.values.push_back(x[0]);
            stepper.do_step(field, next, 0, step);
        } while (reference.values.size() < 3 || slope(x) <= 0 || slope(next) > 0);
        double low = 0;
        double high = step;
        for (int halving = 0; halving < 50; ++halving) {
            stepper.do_step(field, x, 0, next, (low + high) / 2);
            (slope(next) > 0 ? low : high) = (low + high) / 2;
        }
        x = next;
        reference.period = step * static_cast<double>(reference.values.size() - 1) + low;
        reference.peak = x[0];
        reference.log_determinant = x[3];
    }
    return reference;
}

Reference van_der_pol_by_odeint(double mu) {
    const Field field = [mu](const Point4& x, Point4& rate, double /*t*/) {
        rate = {x[1], mu * (1 - x[0] * x[0]) * x[1] - x[0], 0, mu * (1 - x[0] * x[0])};
    };
    return by_odeint(field, {2, 0, 0, 0}, 0.01 / mu, 8);
}

// At an accuracy of 1e-9 in the frequency, the waveforms are held to 3e-8.
void require_agreement(const StableOrbit& found, const Reference& reference) {
    CHECK(found.period->period_s == Approx(reference.period).epsilon(1e-9));
    const Waveform waveform(*found.period, 0);
    CHECK(waveform.max() == Approx(reference.peak).epsilon(6e-8));

    // The two are lined up where they first fall through zero.
    std::size_t k = 0;
    while (reference.values[k] > 0)
        ++k;
    double low = 0;
    while (waveform(low) <= reference.values[k] ||
           waveform(low + reference.step) > reference.values[k])
        low += reference.step;
    double high = low + reference.step;
    for (int halving = 0; halving < 50; ++halving)
        (waveform((low + high) / 2) > reference.values[k] ? low : high) = (low + high) / 2;
    double worst = 0;
    for (std::size_t j = 0; j < reference.values.size(); ++j)
        worst = std::max(worst,
                         std::abs(waveform(low + (static_cast<double>(j) - static_cast<double>(k)) *
                                                     reference.step) -
                                  reference.values[j]));
    CHECK(worst < 2 * 3e-8 * 2 * reference.peak);
}

}  // namespace

TEST_CASE("van der Pol agrees with Boost.Odeint") {
    Equations circuit = van_der_pol(1);
    const StableOrbit found = solve(circuit, with_accuracy(1e-9));
    const Reference reference = van_der_pol_by_odeint(1);
    require_agreement(found, reference);
    CHECK(found.stability.slowest.real() ==
          Approx(std::exp(reference.log_determinant)).epsilon(1e-6));
    CHECK(std::abs(floquet_report(circuit, found).phase_multiplier.value() - 1.0) < 1e-7);
}

TEST_CASE("OSC.#1 agrees with Boost.Odeint") {
    // In nanoseconds, volts and milliamperes. The last term of the divergence is left out: it is
    // that of the mode at lp, which is gone in picoseconds, and is put back below.
    const Field field = [](const Point4& x, Point4& rate, double /*t*/) {
        rate = {(x[0] - 0.1 * x[0] * x[0] * x[0] - x[1]) / 4.5, (x[0] - x[2]) * 1e3 / 7,
                x[1] - 2000 * x[2], (1 - 0.3 * x[0] * x[0]) / 4.5};
    };
    Reference reference = by_odeint(field, {3, 0, 0, 0}, 1e-3, 130);
    // That mode's rate s solves s = -2000 - (1000 / 7) / s; the two slow modes have the rest.
    const double second =
        std::exp(reference.log_determinant + (-1000 + std::sqrt(1e6 - 1e3 / 7)) * reference.period);
    reference.period *= 1e-9;
    reference.step *= 1e-9;

    Equations circuit = osc1();
    const StableOrbit found = solve(circuit, with_accuracy(1e-9));
    require_agreement(found, reference);
    CHECK(found.stability.slowest.real() == Approx(second).epsilon(2e-5));  // (w / 2000)^2 of it.
}

TEST_CASE("the true error is below the estimate, and the estimate below the accuracy") {
    const double mu = GENERATE(0.3, 2.0, 8.0);
    const double accuracy = GENERATE(1e-3, 1e-5, 1e-7);
    const Reference reference = van_der_pol_by_odeint(mu);
    Equations circuit = van_der_pol(mu);
    const Orbit orbit = solve(circuit, with_accuracy(accuracy));
    CHECK(std::abs(orbit.period->period_s / reference.period - 1) <= orbit.errors.overall);
    CHECK(std::abs(Waveform(*orbit.period, 0).max() / reference.peak - 1) / 2 <=
          orbit.errors.waveforms);
    CHECK(orbit.errors.overall <= accuracy);
}

TEST_CASE("a driven RLC gives its closed form") {
    constexpr double omega = 0.9;
    constexpr double siemens = 0.02;
    Equations circuit(2, {{0, 0, siemens}, {0, 1, 1}, {1, 0, -1}}, {{0, 0, 1}, {1, 1, 1}}, 1,
                      [](const double* /*x*/, double time_s, double* f, double* slopes) {
                          f[0] = -std::cos(omega * time_s) - 0.5;
                          slopes[0] = 0;
                      });
    const StableOrbit found = solve(circuit, with_accuracy(1e-8), 0, two_pi / omega);
    const Complex exact = 1.0 / Complex(siemens, omega - 1 / omega);
    const Waveform voltage(*found.period, 0);
    const double tolerance = 1e-8 * 2 * std::abs(exact);
    CHECK(std::abs(voltage.harmonics(2)[0] - exact) < tolerance);
    CHECK(std::abs(voltage.harmonics(2)[1]) < tolerance);
    CHECK(std::abs(voltage.max() - std::abs(exact)) < tolerance);
    CHECK(std::abs(Waveform(*found.period, 1).mean() - 0.5) < tolerance);
    CHECK(std::abs(found.stability.slowest) ==
          Approx(std::exp(-siemens / 2 * two_pi / omega)).epsilon(1e-7));
}

TEST_CASE("a switched RC has the period 2 ln 2") {
    Relaxation circuit;
    CHECK(solve(circuit, with_accuracy(1e-9)).period->period_s ==
          Approx(2 * std::log(2)).epsilon(1e-9));
}

TEST_CASE("dense and Krylov solvers, in memory or in the scratch file, agree") {
    Equations circuit = loaded_tank(60);
    SolverOptions options = with_accuracy(1e-6);
    options.linear_solver = LinearSolver::dense;
    const StableOrbit dense = solve(circuit, options);
    options.linear_solver = LinearSolver::krylov;
    options.memory_bytes = GENERATE(1e9, 0.0);
    const StableOrbit krylov = solve(circuit, options);

    REQUIRE(dense.solver->is_dense());
    REQUIRE_FALSE(krylov.solver->is_dense());
    CHECK((bytes_in_scratch_file() > 0) == (options.memory_bytes == 0));
    CHECK(krylov.period->period_s == Approx(dense.period->period_s).epsilon(1e-8));
    const FloquetReport wanted = floquet_report(circuit, dense);
    const FloquetReport got = floquet_report(circuit, krylov);
    REQUIRE(got.multipliers.size() >= 3);
    for (int k = 0; k < 3; ++k)
        CHECK(std::abs(got.multipliers[k] - wanted.multipliers[k]) < 1e-5);
}

TEST_CASE("an unstable orbit is reported as one, and otherwise left for the stable one") {
    // r' = -r (r^2 - 1) (r^2 - 4) / 100: at r = 1 the exponent is 0.06.
    Equations circuit = radial(-0.04, 0.05, -0.01, 0);
    SolverOptions options = with_accuracy(1e-7);
    CHECK(Waveform(*solve(circuit, options, 1.01).period, 0).max() == Approx(2).epsilon(1e-5));

    options.segments = 3;
    options.stabilisation_s = 20;
    SearchLog log;
    const auto found = find_orbit(circuit, {}, {{1.01 * Vector::Unit(2, 0), {}}, {}}, options, log);
    CHECK_THAT(std::get<Diagnosis>(found).evidence, Catch::Contains("unstable"));
    const FloquetReport report = floquet_report(circuit, log.unstable.value());
    CHECK_FALSE(report.stable);
    CHECK(report.multipliers[0].real() == Approx(std::exp(0.06 * two_pi)).epsilon(1e-6));
}
