// Small parts whose faults no whole run would show for sure.
#include <catch2/catch.hpp>

#include "driver/pss/search/saved_orbit.hpp"

using namespace ngpss;

TEST_CASE("a sweep that repeats a value extrapolates nothing") {
    SavedOrbit orbit;
    orbit.driven = true;
    orbit.period_s = 1;
    orbit.start = {3};
    const std::vector<PlacedOrbit> known{{2, orbit}, {2, orbit}};
    CHECK(extrapolate(known, 4).start == orbit.start);
}

TEST_CASE("a sweep extrapolates across the orbits, and not along them") {
    // Circles whose starts lie ever further ahead.
    const auto circle = [](double radius, double angle) {
        SavedOrbit orbit;
        orbit.period_s = 1;
        orbit.start = {radius * std::cos(angle), radius * std::sin(angle)};
        orbit.velocity = {-two_pi * orbit.start[1], two_pi * orbit.start[0]};
        orbit.lead = {-std::sin(angle) / (two_pi * radius), std::cos(angle) / (two_pi * radius)};
        return PlacedOrbit{radius, orbit};
    };
    const std::vector known{circle(1.2, 0.03), circle(1.1, 0.01), circle(1, 0)};
    const std::vector<double> start = extrapolate(known, 1.3).start;
    CHECK(std::atan2(start[1], start[0]) == Approx(0.03).epsilon(1e-12));
    CHECK(std::hypot(start[0], start[1]) == Approx(1.3).epsilon(1e-3));
}
