#include "ngpss/options.hpp"

#include <fmt/core.h>

#include "driver/deck/newer/newer.hpp"
#include "driver/session/small_signal/requests.hpp"
#include "support/failure.hpp"

namespace ngpss {
namespace {

void require(bool holds, std::string_view flag, double value, std::string_view range) {
    if (!holds)
        throw bad_input("{} is {:g}, but must be {}", flag, value, range);
}

void validate(const std::optional<Band>& band, std::string_view flag) {
    if (!band)
        return;
    require(band->from_hz >= 1e-15, flag, band->from_hz, "1e-15 or more");
    require(band->to_hz >= band->from_hz, flag, band->to_hz,
            "no lower at its end than at its start");
}

void validate(const NoiseOptions& noise) {
    const int harmonic = noise.harmonic.value_or(1);
    require(harmonic >= 1 && harmonic <= 1000, "--noise-harmonic", harmonic, "from 1 to 1000");
    require(noise.points_per_decade >= 1 && noise.points_per_decade <= 1000, "--per-decade",
            noise.points_per_decade, "from 1 to 1000");
    require(noise.spot_hz.value_or(1) >= 1e-15, "--spot", noise.spot_hz.value_or(1),
            "1e-15 or more");
    for (const double offset_hz : noise.further_spots_hz)
        require(offset_hz >= 1e-15, "--spot", offset_hz, "1e-15 or more");
    require(noise.jitter_cycles >= 1, "--jitter-cycles", noise.jitter_cycles, "1 or more");
    validate(noise.offsets, "--offsets");
    validate(noise.jitter_band, "--jitter-band");
    for (const AddedNoise& added : noise.added) {
        require(added.density > 0, "the density in --add-noise", added.density, "above 0");
        require(added.exponent >= 0 && added.exponent <= 3, "the exponent in --add-noise",
                added.exponent, "from 0 to 3");
    }
}

}  // namespace

std::vector<std::string> validate(const Options& options) {
    const SolverOptions& solver = options.solver;
    const double period = solver.period_guess_s.value_or(1);
    const double stabilisation = solver.stabilisation_s.value_or(0);
    const double residual = solver.residual_limit.value_or(1e-10);
    const double temperature = options.deck.temperature_c.value_or(27);
    require(period > 0, "--tper", period, "above 0");
    require(stabilisation >= 0, "--tstab", stabilisation, "0 or more");
    require(solver.max_iterations >= 1, "--max-iter", solver.max_iterations, "1 or more");
    require(residual > 0 && residual < 1, "--eps", residual, "between 0 and 1");
    require(solver.accuracy >= 1e-13 && solver.accuracy <= 0.1, "--accuracy", solver.accuracy,
            "from 1e-13 to 0.1");
    require(solver.segments >= 1 && solver.segments <= 1000, "--segments", solver.segments,
            "from 1 to 1000");
    require(solver.max_steps >= 1, "--max-steps", static_cast<double>(solver.max_steps),
            "1 or more");
    require(options.harmonics >= 1 && options.harmonics <= 10000, "--harmonics", options.harmonics,
            "from 1 to 10000");
    require(options.impedance_ohm > 0, "--z0", options.impedance_ohm, "above 0");
    require(temperature > -273.15, "--temp", temperature, "above -273.15");

    require(solver.memory_bytes >= 0, "--memory", solver.memory_bytes, "0 or more");
    require(options.deck.seed.value_or(1) >= 1, "--seed", options.deck.seed.value_or(1),
            "1 or more");
    release_numbered(options.deck.ngspice);
    if (solver.is_guess_strict && !(solver.period_guess_s && solver.stabilisation_s))
        throw bad_input("--strict-tper needs --tper and --tstab");
    if (options.noise)
        validate(*options.noise);
    check_small_signal_values(options);

    std::vector<std::string> warnings;
    if (solver.period_guess_s && solver.stabilisation_s && stabilisation < 9.999999 * period)
        warnings.emplace_back("--tstab is below the recommended 10 times --tper");
    if (solver.max_iterations < 10)
        warnings.emplace_back("--max-iter is below the recommended 10");
    if (residual > 1e-6)
        warnings.emplace_back("--eps is above the recommended 1e-6; --accuracy still holds");
    return warnings;
}

}  // namespace ngpss
