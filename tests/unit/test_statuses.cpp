#include <cstdlib>
#include <fstream>

#include <catch2/catch.hpp>
#include <unistd.h>

#include "ngpss/ngpss.hpp"

using namespace ngpss;
using Catch::Contains;

namespace {

const std::string tank = "c1 a 0 1n\nl1 a 0 1u\nr1 a 0 1k\n";
const std::string gain = "b1 a 0 i=-2m*v(a)+1m*v(a)*v(a)*v(a)\n";

void check_failure(const std::string& cards, Status status, int code, const std::string& cause,
                   const Options& options = {}) {
    const auto path = std::filesystem::temp_directory_path() /
                      ("ngpss-test-" + std::to_string(getpid()) + ".cir");
    if (!cards.empty())
        std::ofstream(path) << "title\n" << cards;
    const Result result = Session(path, options).run(options);
    std::filesystem::remove(path);
    CHECK(name_of(result.status) == std::string(name_of(status)));
    CHECK(exit_code(result) == code);
    CHECK_THAT(result.message, Contains(cause));
    CHECK(result.signals.empty());
    CHECK_FALSE(result.period_s.has_value());
}

}  // namespace

TEST_CASE("no_oscillation names the least damped mode") {
    check_failure(tank + ".ic v(a)=1\n.tran 1n 1u uic\n", Status::no_oscillation, 1,
                  "5.032 MHz with Q = 31.6");
}

TEST_CASE("not_periodic names tones that have no common period") {
    check_failure("v1 a 0 sin(0 1 1k)\nv2 b a sin(0 1 1.41421356237k)\nr1 b 0 1k\n",
                  Status::not_periodic, 1, "v2 at 1.414213562 kHz");
}

TEST_CASE("not_converged says how far Newton got") {
    Options options;
    options.solver.max_iterations = 1;
    options.solver.residual_limit = 1e-30;
    options.solver.max_steps = 2000;
    check_failure(tank + gain, Status::not_converged, 1, "the residual is still", options);
}

TEST_CASE("bad_input names the cause and the place") {
    check_failure("", Status::bad_input, 2, "No such file");
    check_failure(tank + "b1 a 0 i=v(a)*(\n", Status::bad_input, 2, ".cir:5");
    check_failure(tank + "q1 a a 0 nowhere\n", Status::bad_input, 2, "nowhere");
    check_failure(tank + "x1 a 0 nothing\n", Status::bad_input, 2, "nothing");
    check_failure("v1 a 0 1\nv2 a 0 2\nr1 a 0 1\n", Status::bad_input, 2, "singular");
    check_failure(tank + gain + "r2 b c 1k\n", Status::bad_input, 2, "singular");
}

TEST_CASE("unsupported names the device or the feature") {
    check_failure("v1 a 0 external\nr1 a 0 1k\n", Status::unsupported, 2, "v1");
    Options options;
    options.pxf.emplace();
    check_failure(tank + "a1 [a] [d] adc\n.model adc adc_bridge\n", Status::unsupported, 2, "--pxf",
                  options);
}

TEST_CASE("simulator_error for a library that is missing or not patched") {
    setenv("NGPSS_LIBNGSPICE", "/nonexistent/libngspice.so", 1);
    check_failure(tank, Status::simulator_error, 3, "cannot load libngspice");
    for (const auto& file : std::filesystem::recursive_directory_iterator(
             std::filesystem::canonical("/proc/self/exe").parent_path() / "lib/ngpss"))
        if (file.path().extension() == ".cm")
            setenv("NGPSS_LIBNGSPICE", file.path().c_str(), 1);
    check_failure(tank, Status::simulator_error, 3, "is not patched for ngpss");
    unsetenv("NGPSS_LIBNGSPICE");
}
