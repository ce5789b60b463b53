// Small parts whose faults no whole run would show for sure.
#include <numeric>

#include <catch2/catch.hpp>

#include "driver/shooting/estimator.hpp"
#include "driver/startup/saved_orbit.hpp"
#include "support/crew.hpp"

using namespace ngpss;

TEST_CASE("a crew does each part once, and passes on a failure") {
    Crew crew;
    std::vector<int> counts(5);
    constexpr int jobs = 2000;
    for (int job = 0; job < jobs; ++job)
        crew.run(job % 2 == 0 ? 5 : 2, [&](int part) { ++counts[part]; });
    CHECK(counts == std::vector{jobs, jobs, jobs / 2, jobs / 2, jobs / 2});

    const auto failing = [&](int part) {
        counts[part] = part == 1 ? throw std::range_error("") : -1;
    };
    CHECK_THROWS_AS(crew.run(3, failing), std::range_error);
    CHECK(counts[2] == -1);
    CHECK_NOTHROW(crew.run(1, failing));
}

TEST_CASE("a mesh is cut at a step's start, and joined again") {
    const Mesh mesh{{{0.01, 0.19}, {0.01, 0.29, 0.25, 0.25}}, 1e-6};
    const Mesh cut = mesh.cut_at(0.5);
    REQUIRE(cut.spans.size() == 3);
    CHECK(cut.span_at(0) == 0);
    CHECK(cut.span_at(0.5) == 2);
    CHECK(std::reduce(cut.spans[2].begin(), cut.spans[2].end()) == Approx(0.5).epsilon(1e-15));
    CHECK(cut.joined_at(0.5).spans.size() == 2);
    CHECK(cut.joined_at(0.5).step_count() == mesh.step_count() + 1);
    CHECK(mesh.cut_at(0.4).spans == mesh.spans);
}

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

TEST_CASE("two meshes that agree are believed only if every step was halved") {
    const auto cycle_of = [](std::size_t steps, double period_s) {
        const auto flow = std::make_shared<Flow>();
        flow->shot.period_s = period_s;
        flow->mesh.spans.emplace_back(steps, 1 / static_cast<double>(steps));
        return Cycle{flow, {}, nullptr};
    };
    const std::size_t steps = GENERATE(150, 200);
    Orbit orbit{cycle_of(steps, 1), cycle_of(100, 1 + 1e-9), 1e-9, 1e-9};
    CHECK(Estimator(false, false).judge(orbit) == (steps == 200));
}
