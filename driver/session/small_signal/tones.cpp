#include <numeric>

#include "driver/analyses/linearity/linearity.hpp"
#include "driver/analyses/locking/locking.hpp"
#include "driver/session/describe/deck_noise.hpp"
#include "driver/session/drives/drive.hpp"
#include "driver/session/small_signal/requests.hpp"
#include "driver/session/small_signal/small_signal.hpp"
#include "driver/session/verify/verify.hpp"
#include "ngspice-bridge/sources/source_cards.hpp"

namespace ngpss {
namespace {

// Changes one sine's amplitude, and puts the deck's own back when it goes.
class AmplitudeControl {
public:
    AmplitudeControl(SpiceCircuit& circuit, const Sources::Source& source)
        : circuit_(circuit),
          as_found_(circuit.sources().all()),
          place_(&source - circuit.sources().all().data()) {}
    ~AmplitudeControl() { circuit_.sources().restore(std::move(as_found_)); }
    AmplitudeControl(const AmplitudeControl&) = delete;
    AmplitudeControl& operator=(const AmplitudeControl&) = delete;

    [[nodiscard]] const Sources::Source& source() const { return as_found_[place_]; }

    void set(double amplitude) const {
        std::vector<Sources::Source> sources = as_found_;
        double& value = sources[place_].values[source_cards::sine::amplitude];
        value = std::copysign(amplitude, value);
        circuit_.sources().restore(std::move(sources));
    }

private:
    SpiceCircuit& circuit_;
    std::vector<Sources::Source> as_found_;
    std::ptrdiff_t place_;
};

// A larger amplitude may reach what the deck's own orbit does not.
void verify_driven_hard(SpiceCircuit& circuit, const StableOrbit& orbit,
                        std::vector<std::string>& warnings) {
    const Verification report = verify(circuit, orbit).report;
    circuit.resume_loads(orbit.period->starts.front().switches);
    if (report.passed == false)
        throw Failure(Status::not_converged, "at the compression point, {}", report.reason);
    if (!report.passed)
        warnings.push_back("the orbit at the compression point is unchecked: " + report.reason);
}

}  // namespace

Linearity linearity_of(const SolvedDeck& deck, const LinearityOptions& options, bool is_ip3,
                       Result& result) {
    SpiceCircuit& circuit = deck.circuit;
    const NamedSignal output =
        require_signal(circuit.unknowns(), options.node.value_or(result.output), "the output");
    const AmplitudeControl control(circuit, source_named(circuit.sources(), options.source, ""));
    const Sources::Source& source = control.source();
    // The hints were for the deck's own amplitude.
    SolverOptions solver = deck.options.solver;
    solver.period_guess_s = solver.stabilisation_s = std::nullopt;
    solver.is_guess_strict = false;
    const ToneProblem problem{
        .circuit = circuit,
        .orbit = deck.orbit,
        .options = solver,
        .input = port_of(source),
        .output = {output.positive, output.negative},
        .tone_hz = source.values[source_cards::sine::frequency],
        .deck_amplitude = std::abs(source.values[source_cards::sine::amplitude]),
        .set_amplitude =
            [&](double amplitude) {
                control.set(amplitude);
                std::vector<std::string> notices;
                return drive_of(circuit.stimuli(), {}, notices);
            },
        .verify =
            [&](const StableOrbit& orbit) {
                if (deck.options.verify)
                    verify_driven_hard(circuit, orbit, result.warnings);
            },
        .output_sideband = options.output_sideband};
    Linearity linearity =
        is_ip3 ? intercept_point(problem, options.spacing_hz) : compression_point(problem);
    linearity.source = source.name;
    linearity.is_voltage = source.card.branch > 0;
    linearity.output = output.name;
    return linearity;
}

void add_locking(const SolvedDeck& deck, const LockOptions& options, Result& result) {
    const Sources::Source& source = source_named(deck.circuit.sources(), options.source, "--lock");
    const int common = std::gcd(options.harmonic, options.subharmonic);
    Locking lock = locking_range({port_of(source), options.amplitude, options.harmonic / common,
                                  options.subharmonic / common, deck.period_s(), deck.slowest()},
                                 deck.meshes, result.warnings);
    lock.source = source.name;
    lock.is_voltage = source.card.branch > 0;
    result.locking = std::move(lock);
}

}  // namespace ngpss
