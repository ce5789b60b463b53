#include "driver/analyses/driven_noise/driven_noise.hpp"
#include "driver/session/describe/deck_noise.hpp"
#include "driver/session/small_signal/requests.hpp"
#include "driver/session/small_signal/small_signal.hpp"
#include "ngspice-bridge/noise/spice_noise.hpp"

namespace ngpss {
namespace {

double within_period(double time_s, double period_s) {
    return time_s - period_s * std::floor(time_s / period_s);
}

ReferenceResistor add_reference(const Resistor& resistor, SpiceNoise& model) {
    ReferenceResistor reference{
        {resistor.positive, resistor.negative}, resistor.siemens, {}, std::ssize(model.sources())};
    for (Eigen::Index k = 0; k < reference.standard; ++k)
        if (model.sources()[k].instance == resistor.name && model.sources()[k].exponent == 0)
            reference.own = k;
    model.add({resistor.name, "standard"},
              {resistor.positive, resistor.negative, std::sqrt(standard_noise(resistor.siemens))});
    return reference;
}

}  // namespace

void add_driven_noise(const SolvedDeck& deck, const NoiseOptions& options, Result& result) {
    const DrivenNoiseOptions& driven = options.driven;
    const NamedSignal output = require_signal(deck.circuit.unknowns(),
                                              options.node.value_or(result.output), "--noise-node");
    const std::vector<double> frequencies_hz = noise_frequencies(options, deck.period_s());
    const Sources::Source* input =
        driven.input ? &source_named(deck.circuit.sources(), *driven.input, "--input") : nullptr;
    const Resistor resistor = driven.input_resistor
                                  ? resistor_named(deck.circuit.devices(), *driven.input_resistor)
                                  : Resistor{};

    DrivenNoise noise;
    const auto use = [&](SpiceNoise& model) {
        DrivenNoiseProblem problem{
            .noisy = {deck.circuit,
                      model,
                      {output.positive, output.negative},
                      deck.slowest(),
                      deck.options.solver.memory_bytes},
            .orbit = deck.orbit,
            .jacobian_error = deck.jacobian_error,
            .frequencies_hz = frequencies_hz,
            .spot_hz = options.spot_hz.value_or(frequencies_hz[(frequencies_hz.size() - 1) / 2]),
            .sideband = driven.input_sideband,
            .edge = driven.edge,
            .band = options.jitter_band};
        if (input != nullptr)
            problem.input = port_of(*input);
        if (driven.input_resistor)
            problem.resistor = add_reference(resistor, model);
        if (driven.sample_at_s)
            problem.sample_time_s =
                within_period(*driven.sample_at_s + deck.zero_s, deck.period_s());
        noise = driven_noise(problem, deck.meshes, result.warnings);
    };
    std::vector<std::string> missing =
        use_noise_model(deck.circuit, *deck.orbit.period, options, result.warnings, use);

    noise.missing = std::move(missing);
    noise.output = output.name;
    if (noise.input && input != nullptr) {
        noise.input->source = input->name;
        noise.input->is_voltage = input->card.branch > 0;
    }
    if (noise.figure)
        noise.figure->resistor = resistor.name;
    if (noise.sampled) {
        for (double& time_s : noise.sampled->times_s)
            time_s = within_period(time_s - deck.zero_s, deck.period_s());
        std::ranges::sort(noise.sampled->times_s);
    }
    result.driven_noise = std::move(noise);
}

}  // namespace ngpss
