// On r' = r (a + b r^2 + c r^4), theta' = 1, whose orbits are circles of period 2 pi.
#include <catch2/catch.hpp>

#include "driver/pss/newton/trust_region.hpp"
#include "tests/unit/circuits.hpp"

using namespace ngpss;
using namespace ngpss::test;

namespace {

DiscreteOrbit integrated(Circuit& circuit, double radius, double period_s = two_pi) {
    const NewtonStart start = on_circle(circuit, radius, period_s, 1e-9);
    return {circuit, PeriodMap(circuit).run(start.guess, start.mesh, start.scale),
            LinearSolver::dense};
}

double radius_after(const DiscreteOrbit& at, const TrialStep& step) {
    return corrected(*at.period, step.correction, step.damping).starts[0].x.norm();
}

}  // namespace

TEST_CASE("near an orbit the step is Newton's own, and lands on it to second order") {
    Equations circuit = radial(0.1, -0.1, 0, 0);
    const DiscreteOrbit at = integrated(circuit, 1.001);
    const TrustRegion region(circuit.unknowns(), false, true);
    const TrialStep step = region.propose(at, correction_for(at, *at.period)).value();
    CHECK(step.correction.shift == 0);
    CHECK(step.damping == 1);
    CHECK(radius_after(at, step) == Approx(1).margin(3e-6));
}

TEST_CASE("a slowly growing oscillation is followed outwards, where Newton would end it") {
    Equations circuit = radial(1e-3, -1e-3, 0, 0);
    const DiscreteOrbit at = integrated(circuit, 0.1);
    const Correction newton = correction_for(at, *at.period);
    const auto radius = [&](bool follows_envelope) {
        const TrustRegion region(circuit.unknowns(), false, follows_envelope);
        return radius_after(at, region.propose(at, newton).value());
    };
    // Either way the amplitude changes by at most 70%, of a swing that grows a little.
    CHECK(radius(false) == Approx(0.03).margin(1e-3));
    CHECK(radius(true) > 0.12);
    CHECK(radius(true) < 0.171);
}

TEST_CASE("a rejected step narrows the region to a third of it, and successes widen it again") {
    Equations circuit = radial(1e-3, -1e-3, 0, 0);
    const DiscreteOrbit at = integrated(circuit, 0.1);
    const Correction newton = correction_for(at, *at.period);
    TrustRegion region(circuit.unknowns(), false, false);
    const auto norm = [&] { return region.propose(at, newton).value().step_norm; };
    CHECK(norm() == Approx(1));
    region.narrow(region.propose(at, newton).value());
    CHECK(norm() == Approx(1.0 / 3));
    region.widen();
    CHECK(norm() == Approx(2.0 / 3));
    region.widen();
    CHECK(norm() == Approx(1));
}

TEST_CASE("a trial nearer to the orbit is accepted, and one further off is not") {
    Equations circuit = radial(0.1, -0.1, 0, 0);
    const DiscreteOrbit at = integrated(circuit, 1.1);
    const TrustRegion region(circuit.unknowns(), false, false);
    const TrialStep step = region.propose(at, correction_for(at, *at.period)).value();
    CHECK(TrustRegion::accepts(at, step, *integrated(circuit, 1.05).period));
    CHECK_FALSE(TrustRegion::accepts(at, step, *integrated(circuit, 1.2).period));
}

TEST_CASE("a correction that is not finite gives no step") {
    Equations circuit = radial(0.1, -0.1, 0, 0);
    const DiscreteOrbit at = integrated(circuit, 1.1);
    const Correction broken{{Vector::Constant(2, HUGE_VAL)}, 0, 0, HUGE_VAL};
    CHECK_FALSE(TrustRegion(circuit.unknowns(), false, false).propose(at, broken));
}
