#include "driver/session/small_signal/requests.hpp"

#include "driver/analyses/driven_noise/spectra.hpp"
#include "driver/session/signals/selection.hpp"
#include "ngspice-bridge/sources/source_cards.hpp"
#include "support/logarithmic_grid.hpp"
#include "support/near_name.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

constexpr int max_sidebands = 1000;
constexpr int max_ratio = 100;
constexpr double min_hz = 1e-15;
constexpr std::size_t max_named = 8;
// In turns. The top stays clear of the half, where a sideband meets its mirror image.
constexpr double usual_from = 1e-5;
constexpr double usual_to = 0.49;
constexpr int usual_per_decade = 10;

void check_frequencies(const std::vector<double>& frequencies_hz) {
    for (const double hz : frequencies_hz)
        if (!(hz >= min_hz && std::isfinite(hz)))
            throw bad_input("--freqs has {:g}, but each must be {:g} or more", hz, min_hz);
}

void check_range(std::string_view flag, int value, int low, int high) {
    if (value < low || value > high)
        throw bad_input("{} is {}, but must be from {} to {}", flag, value, low, high);
}

void check_values(const DrivenNoiseOptions& noise) {
    check_frequencies(noise.frequencies_hz);
    check_range("--input-sideband", noise.input_sideband, -max_sidebands, max_sidebands);
    if (noise.sample_at_s && noise.edge)
        throw bad_input("--sample-at and --edge exclude each other");
    if (!std::isfinite(noise.sample_at_s.value_or(0)))
        throw bad_input("--sample-at needs a finite time");
    if (noise.input_sideband != 0 && !noise.input && !noise.input_resistor)
        throw bad_input("--input-sideband needs --input or --input-resistor");
}

const char* driven_noise_flag(const Options& options) {
    if (!options.noise)
        return nullptr;
    const DrivenNoiseOptions& noise = options.noise->driven;
    return noise.input            ? "--input"
           : noise.input_resistor ? "--input-resistor"
           : noise.sample_at_s    ? "--sample-at"
           : noise.edge           ? "--edge"
                                  : nullptr;
}

bool has_noise_frequencies(const Options& options) {
    return options.noise && !options.noise->driven.frequencies_hz.empty();
}

void check_tone(const Sources::Source& source, std::string_view flag) {
    using namespace source_cards::sine;
    if (source.card.shape != NGPSS_SINE || source.values[damping] != 0 ||
        !(source.values[frequency] > 0))
        throw bad_input("{}: {} must be an undamped SIN, whose frequency is the signal's", flag,
                        source.name);
}

}  // namespace

const char* small_signal_flag(const Options& options) {
    return options.pac           ? "--pac"
           : options.pxf         ? "--pxf"
           : options.loop_gain   ? "--loop-gain"
           : options.compression ? "--compression"
           : options.ip3         ? "--ip3"
           : options.lock        ? "--lock"
                                 : nullptr;
}

bool expects_small_signals(const Options& options) {
    return !options.lock &&
           (small_signal_flag(options) != nullptr || driven_noise_flag(options) != nullptr ||
            has_noise_frequencies(options));
}

void check_small_signal_values(const Options& options) {
    for (const auto* transfer : {&options.pac, &options.pxf})
        if (*transfer) {
            check_frequencies((*transfer)->frequencies_hz);
            check_range("--sidebands", (*transfer)->sidebands, 0, max_sidebands);
        }
    if (options.loop_gain)
        check_frequencies(options.loop_gain->frequencies_hz);
    if (options.noise)
        check_values(options.noise->driven);
    for (const auto* linearity : {&options.compression, &options.ip3})
        if (*linearity)
            check_range("--output-sideband", (*linearity)->output_sideband.value_or(0),
                        -max_sidebands, max_sidebands);
    if (options.ip3 && !(std::abs(options.ip3->spacing_hz) >= min_hz))
        throw bad_input("--spacing must not be 0");
    if (const std::optional<LockOptions>& lock = options.lock) {
        if (!(lock->amplitude > 0 && std::isfinite(lock->amplitude)))
            throw bad_input("the amplitude in --lock is {:g}, but must be above 0",
                            lock->amplitude);
        for (const int part : {lock->harmonic, lock->subharmonic})
            check_range("a part of --lock-ratio", part, 1, max_ratio);
    }
}

void check_small_signal_names(SpiceCircuit& circuit, const Options& options) {
    const Sources& sources = circuit.sources();
    const auto check_node = [&](const std::optional<std::string>& node) {
        if (node)
            require_signal(circuit.unknowns(), *node, "the output");
    };
    for (const auto& [transfer, flag] : {std::pair{&options.pac, "--pac"}, {&options.pxf, "--pxf"}})
        if (*transfer) {
            check_node((*transfer)->node);
            if (transfer == &options.pac || !(*transfer)->source.empty())
                source_named(sources, (*transfer)->source, flag);
        }
    for (const auto& [linearity, flag] :
         {std::pair{&options.compression, "--compression"}, {&options.ip3, "--ip3"}})
        if (*linearity) {
            check_node((*linearity)->node);
            const Sources::Source& source = source_named(sources, (*linearity)->source, flag);
            check_tone(source, flag);
            if (!(std::abs((*linearity)->spacing_hz) <
                  source.values[source_cards::sine::frequency] / 2))
                throw bad_input("--spacing must be below half the frequency of {}", source.name);
        }
    if (options.loop_gain) {
        const Sources::Source& source =
            source_named(sources, options.loop_gain->source, "--loop-gain");
        if (source.card.branch <= 0 || source.card.positive == 0 || source.card.negative == 0)
            throw bad_input(
                "--loop-gain: {} must be a voltage source in series in the loop, with neither end "
                "on ground",
                source.name);
    }
    if (options.lock)
        source_named(sources, options.lock->source, "--lock");
    if (!options.noise)
        return;
    if (const std::optional<std::string>& name = options.noise->driven.input)
        source_named(sources, *name, "--input");
    if (const std::optional<std::string>& name = options.noise->driven.input_resistor)
        resistor_named(circuit.devices(), *name);
}

void check_small_signal_mode(const Options& options, bool driven) {
    if (driven && options.lock)
        throw bad_input(
            "--lock is for a free oscillator, and this circuit is driven; --autonomous holds its "
            "sources still");
    if (driven && options.noise && options.noise->harmonic)
        throw bad_input(
            "--noise-harmonic is for oscillators, and this circuit is driven; --edge gives its "
            "phase noise");
    if (driven)
        return;
    const char* flag = options.compression ? "--compression"
                       : options.ip3       ? "--ip3"
                                           : driven_noise_flag(options);
    if (flag != nullptr)
        throw bad_input("{} is for driven circuits, and this one has no drive", flag);
    if (has_noise_frequencies(options) && !options.pac && !options.pxf && !options.loop_gain)
        throw bad_input(
            "--freqs gives the noise of a driven circuit, and this one has no drive; an "
            "oscillator's noise takes --offsets");
}

const Sources::Source& source_named(const Sources& sources, const std::string& name,
                                    std::string_view flag) {
    std::vector<std::string> names;
    for (const Sources::Source& source : sources.all()) {
        if (source.name == lower(name))
            return source;
        names.push_back(source.name);
    }
    const std::string hint = near_name_hint(name, names);
    throw bad_input(
        "{}: the circuit has no independent source '{}'{}", flag, name,
        hint.empty() && !names.empty() ? "; it has " + first_few(names, max_named) : hint);
}

Resistor resistor_named(const Devices& devices, const std::string& name) {
    std::vector<std::string> names;
    for (int instance = 0; instance < std::ssize(devices.instances()); ++instance) {
        const Instance& it = devices.instances()[instance];
        if (it.kind != "Resistor")
            continue;
        names.push_back(it.name);
        if (it.name != lower(name))
            continue;
        const Footprint footprint = devices.footprint({&instance, 1}, devices.entries());
        devices.load({&instance, 1}, footprint, point_at(0, 0));
        for (const auto& [row, column, value] : footprint.entries)
            if (row == column && *value > 0)
                return {it.name, it.terminals[0], it.terminals[1], *value};
        throw bad_input("--input-resistor: {} is shorted or negative", it.name);
    }
    throw bad_input("--input-resistor: the circuit has no plain resistor '{}'{}", name,
                    near_name_hint(name, names));
}

std::optional<double> silent_period_s(const Sources& sources) {
    using namespace source_cards;
    std::vector<double> periods_s;
    for (const Source& source : sources.all()) {
        const std::vector<double>& v = source.values;
        if (source.card.shape == NGPSS_SINE && v[sine::amplitude] == 0 && v[sine::frequency] > 0)
            periods_s.push_back(1 / v[sine::frequency]);
        if (source.card.shape == NGPSS_PULSE && v[pulse::low] == v[pulse::high] &&
            v[pulse::period] < never)
            periods_s.push_back(v[pulse::period]);
    }
    if (periods_s.empty())
        return std::nullopt;
    return common_period_s(periods_s).value_or(std::ranges::min(periods_s));
}

std::vector<double> frequencies_or_usual(const std::vector<double>& asked_hz, double period_s) {
    return asked_hz.empty()
               ? logarithmic_grid(usual_from / period_s, usual_to / period_s, usual_per_decade)
               : asked_hz;
}

std::vector<double> noise_frequencies(const NoiseOptions& options, double period_s) {
    if (options.offsets && options.driven.frequencies_hz.empty())
        return logarithmic_grid(options.offsets->from_hz, options.offsets->to_hz,
                                options.points_per_decade);
    return frequencies_or_usual(options.driven.frequencies_hz, period_s);
}

double highest_small_signal_hz(const Options& options, bool driven, double period_s) {
    double highest_hz = 0;
    const auto include = [&](const std::vector<double>& asked_hz, int sidebands) {
        highest_hz =
            std::max(highest_hz, std::ranges::max(frequencies_or_usual(asked_hz, period_s)) +
                                     sidebands / period_s);
    };
    for (const auto* transfer : {&options.pac, &options.pxf})
        if (*transfer)
            include((*transfer)->frequencies_hz, (*transfer)->sidebands);
    if (options.loop_gain)
        include(options.loop_gain->frequencies_hz, 1);
    if (options.noise && driven)
        include(noise_frequencies(*options.noise, period_s),
                std::max(named_sidebands, std::abs(options.noise->driven.input_sideband)));
    if (options.lock)
        include({options.lock->harmonic / (options.lock->subharmonic * period_s)}, 1);
    for (const auto* linearity : {&options.compression, &options.ip3})
        if (*linearity)
            include({}, named_sidebands);
    return highest_hz;
}

}  // namespace ngpss
