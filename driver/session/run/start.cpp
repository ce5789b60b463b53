#include "driver/session/run/start.hpp"

#include "driver/pss/dc/equilibrium.hpp"
#include "driver/pss/search/saved_orbit.hpp"
#include "driver/session/drives/negative_parts.hpp"
#include "driver/session/drives/wiring.hpp"
#include "support/meter_names.hpp"
#include "support/progress.hpp"
#include "support/words.hpp"

namespace ngpss {
namespace {

constexpr double zero_celsius_k = 273.15;

std::optional<WarmStart> warm_start(SpiceCircuit& circuit, const SavedOrbit& saved,
                                    bool may_differ) {
    const bool has_same_devices = saved.devices_digest == devices_digest(circuit);
    try {
        WarmStart start = restore_orbit(circuit, saved);
        if (!has_same_devices)
            throw bad_input("the saved orbit is from a different circuit: it has other devices");
        return start;
    } catch (const Failure&) {
        // Lines may have been given another number of sections.
        if (may_differ || (has_same_devices && !circuit.lines().empty()))
            return std::nullopt;
        throw;
    }
}

void read_constants(Simulator& simulator, const Deck& deck, Selection& selection) {
    if (deck.wanted.measures.empty())
        return;
    for (const auto& [name, constant] : deck.wanted.constants)
        if (const std::optional<double> value = simulator.constant(constant))
            selection.constants[name] = *value;
    const Hint& stop = deck.hints.stop_s;
    selection.stop_s = stop.constant.empty() ? stop.value : simulator.constant(stop.constant);
}

// Whether one of the two circuits has an ammeter, which the other may lack.
bool has_meters(const SpiceCircuit& circuit, const SavedOrbit& saved) {
    const auto is_meters = [](const std::string& name) {
        return contains(name, meter_node_prefix);
    };
    return std::ranges::any_of(saved.unknowns, is_meters) ||
           std::ranges::any_of(circuit.unknowns(), is_meters, &Unknown::name);
}

}  // namespace

Selection begin_run(const std::vector<Unknown>& unknowns, const Sources& sources,
                    double temperature_k, const Deck& deck, const Options& options,
                    Result& result) {
    report(options.solver, "starting");
    result.temperature_c = temperature_k - zero_celsius_k;
    result.unknown_count = static_cast<int>(unknowns.size());
    // `alter` sets a DC value, which a source with a waveform does not use.
    for (const auto& [name, value] : options.deck.device_values)
        for (const Sources::Source& source : sources.all())
            if (source.name == lower(name) && source.card.shape != NGPSS_DC)
                throw bad_input(
                    "{} has a waveform, so its DC value changes nothing; put a .param into the "
                    "waveform and vary that",
                    source.name);
    refuse_missing_ground(sources.devices());
    refuse_shorted_supply(sources);
    Selection selection = select_signals(unknowns, deck, options, result.warnings);
    read_constants(sources.devices().simulator(), deck, selection);
    return selection;
}

Start start_of(SpiceCircuit& circuit, const Deck& deck, const Options& options,
               std::vector<std::string>& warnings) {
    Start start{{vector_of(circuit.initial_state()), circuit.switch_states()}, {}};
    if (options.start) {
        const bool is_metered = !options.start_may_differ && has_meters(circuit, *options.start);
        start.orbit = warm_start(circuit, *options.start, options.start_may_differ || is_metered);
        if (is_metered && !start.orbit)
            warnings.emplace_back(
                "the orbit was saved with other probes or devices, so the search began afresh");
    }
    if (deck.hints.frequency_hz)
        start.time_scale_s = 1 / *deck.hints.frequency_hz;
    Vector& x = start.state.x;
    if (const std::optional<int> open = undetermined_unknown(circuit, x))
        throw bad_input(
            "the circuit is singular: nothing determines {}. Look for a loop of voltage sources, "
            "or a part with no path to ground{}",
            circuit.unknowns()[*open].name, circuit.dc_messages());
    if (circuit.needs_operating_point()) {
        const auto solved = operating_point(circuit, x, circuit.devices().held_unknowns());
        x = solved.value_or(x);
        if (!solved)
            warnings.emplace_back("no DC solution was found, so the start is from zero");
    }
    refuse_negative_storage(circuit, x);
    return start;
}

std::string devices_digest(const SpiceCircuit& circuit) {
    Digest digest;
    for (const Instance& instance : circuit.devices().instances())
        digest.add(instance.name).add(instance.kind);
    return digest.text();
}

}  // namespace ngpss
