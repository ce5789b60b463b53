// Prints an oscillator's frequency and phase noise.
#include <cstdio>

#include <ngpss/ngpss.hpp>

int main(int argc, char** argv) {
    if (argc != 2) {
        std::fputs("usage: frequency DECK\n", stderr);
        return 2;
    }
    ngpss::Options options;
    options.solver.accuracy = 1e-7;
    options.noise.emplace();

    const ngpss::Result result = ngpss::analyse(argv[1], options);
    if (result.status == ngpss::Status::converged)
        std::printf("%.9g Hz, %.2f dBc/Hz at %g Hz\n", 1 / *result.period_s,
                    result.noise->spot_dbc_hz, result.noise->spot_hz);
    else
        std::fprintf(stderr, "%s: %s\n", ngpss::name_of(result.status), result.message.c_str());
    return ngpss::exit_code(result);
}
