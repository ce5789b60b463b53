#include <fstream>

#include <catch2/catch.hpp>
#include <unistd.h>

#include "ngpss/ngpss.hpp"

using namespace ngpss;
using Catch::Contains;

namespace {

// A weakly nonlinear tank: its amplitude is sqrt(4 (g - 1 / r) / (3 k)) with k = 0.1m.
constexpr const char* tank =
    "c1 a 0 1n\nl1 a 0 1u\nr1 a 0 10k\nb1 a 0 i=-0.2m*v(a)+0.1m*v(a)*v(a)*v(a)\n";

struct DeckFile {
    std::filesystem::path path = std::filesystem::temp_directory_path() /
                                 ("ngpss-session-" + std::to_string(getpid()) + ".cir");

    explicit DeckFile(const std::string& cards) { std::ofstream(path) << "title\n" << cards; }
    ~DeckFile() { std::filesystem::remove(path); }
    DeckFile(const DeckFile&) = delete;
    DeckFile& operator=(const DeckFile&) = delete;
};

}  // namespace

TEST_CASE("a session reads its deck once, and gives an orbit for each set of values") {
    Session session(DeckFile(tank).path);
    for (const double ohms : {10e3, 40e3, 10e3}) {
        Options options;
        options.deck.device_values = {{"r1", ohms}};
        const SteadyState state = session.pss(options);
        REQUIRE(state.status == Status::converged);
        CHECK(state.verification.value().passed == true);
        CHECK(state.find_signal("v(a)")->max ==
              Approx(std::sqrt(4 * (2e-4 - 1 / ohms) / 3e-4)).epsilon(1e-4));
    }
}

TEST_CASE(
    "the noise of a session's orbit is that of the closed form, as often as it is asked for") {
    Session session(DeckFile(tank).path);
    const SteadyState state = session.pss();
    CHECK_FALSE(state.noise.has_value());
    for (const double offset_hz : {1e2, 1e3}) {
        NoiseOptions options;
        options.spot_hz = offset_hz;
        // S / (4 (C A w)^2), with the resistor's one-sided S.
        const double omega = 2 * std::numbers::pi * offset_hz;
        const double level = 4 * 1.380649e-23 * 300.15 / 10e3 / (4e-18 * 4 / 3 * omega * omega);
        CHECK(session.pnoise(state, options).noise.value().spot_dbc_hz ==
              Approx(10 * std::log10(level)).margin(0.05));
    }
    CHECK(session.check(state).check.value().passed);
}

TEST_CASE("an analysis refuses an orbit that the session no longer holds") {
    Session session(DeckFile(tank).path);
    const SteadyState first = session.pss();
    const SteadyState second = session.pss();
    const Result refused = session.pnoise(first);
    CHECK(refused.status == Status::bad_input);
    CHECK_THAT(refused.message, Contains("latest"));
    CHECK(session.pnoise(second).status == Status::converged);
    CHECK(session.pnoise({}).status != Status::converged);
}

TEST_CASE("an analysis hands on a failure, and names what an orbit cannot give") {
    CHECK_THAT(Session("/nonexistent.cir").run().message, Contains("No such file"));
    Session session(DeckFile("v1 a 0 sin(0 1 1k)\nr1 a b 1k\nc1 b 0 1u\n").path);
    const SteadyState refused = session.lock(session.pss(), {"v1", 1e-3});
    CHECK(refused.status == Status::bad_input);
    CHECK_THAT(refused.message, Contains("driven"));
    CHECK(refused.failed_analysis == "locking");
    CHECK(refused.find_signal("v(b)")->max == Approx(1 / std::hypot(1, 2 * std::numbers::pi)));
    CHECK(session.check(refused).message == refused.message);
}

TEST_CASE("a session gives each analysis of small signals from one orbit, in any order") {
    // An amplifier of 10 - 40 v^2, whose output passes a pole at 1 / (2 pi) MHz.
    Session session(DeckFile("v1 a 0 sin(0 10m 1meg)\nb1 b 0 v=10*v(a)-40*v(a)*v(a)*v(a)\n"
                             "r1 b out 1k\nc1 out 0 1n\n")
                        .path);
    SteadyState state = session.compression(session.pss(), {"v1", 0, "out"});
    CHECK(state.compression.value().amplitude == Approx(0.1903935).epsilon(1e-4));
    state = session.ip3(state, {"v1", 1, "out"});
    CHECK(state.ip3.value().amplitude == Approx(std::sqrt(1.0 / 3)).epsilon(1e-3));

    // The sine is back at its 10 mV.
    const std::complex<double> pole(1, 2 * std::numbers::pi * 0.1);
    const std::complex<double> gain = (10 - 60 * 1e-4) / pole;
    state = session.pxf(session.pac(state, {"v1", {1e5}, "out", 0}), {"", {1e5}, "out", 0});
    for (const Transfers& it : {state.pac.value(), state.pxf.value()})
        CHECK(std::abs(it.sources[0].sidebands[0].gains[0] - gain) < 1e-5);

    NoiseOptions noise;
    noise.node = "out";
    noise.driven.frequencies_hz = {1e5};
    state = session.pnoise(state, noise);
    CHECK(1e18 * state.driven_noise.value().v2_per_hz[0] ==
          Approx(1e18 * 4 * 1.380649e-23 * 300.15 * 1e3 / std::norm(pole)).epsilon(1e-3));
    CHECK_THAT(session.loop_gain(state, {"v1"}).message, Contains("in series"));
}

TEST_CASE("a second session in one process is refused, and the first goes on") {
    const DeckFile deck(tank);
    Session first(deck.path);
    CHECK_THAT(Session(deck.path).pss().message, Contains("another session"));
    CHECK(first.pss().status == Status::converged);
}
