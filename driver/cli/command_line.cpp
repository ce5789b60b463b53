#include "driver/cli/command_line.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "driver/cli/flags.hpp"
#include "driver/cli/small_signal_flags.hpp"
#include "driver/cli/sweep_flags.hpp"
#include "driver/output/orbit_file.hpp"
#include "support/failure.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

constexpr const char* examples = R"(Values take SPICE suffixes and units: 1n, 10meg, 2450MHz, 1ppm.

Examples:
  ngpss osc.cir                          the steady state, with no hints
  ngpss osc.cir --accuracy 1e-8 --json   the frequency to 0.01 ppm, as JSON
  ngpss osc.cir --pnoise --spot 100k     phase noise, jitter and their sources
  ngpss amp.cir --node out --harmonics 20 --format csv -o results
  ngpss vco.cir --sweep vtune=0:1.8:0.1 --sweep corner=tt,ss,ff --jobs 4
  ngpss vco.cir --tune vtune --target 2.45g
  ngpss model.net --compat lt            a deck from LTspice
  ngpss check osc.cir                    test the linearisation of the deck's devices
  ngpss compare osc.pss/osc.json ads.txt see ngpss compare --help

Exit status: 0 converged; 1 no_oscillation, not_periodic or not_converged;
2 bad_input or unsupported; 3 simulator_error.)";

// Split at commas and spaces, but not within brackets.
std::vector<std::string> items_of(const std::string& flag, const std::string& text) {
    std::vector<std::string> items(1);
    int depth = 0;
    for (const char c : text) {
        depth += c == '(' ? 1 : c == ')' ? -1 : 0;
        if (depth <= 0 && (c == ',' || c == ' '))
            items.emplace_back();
        else
            items.back() += c;
    }
    std::erase(items, "");
    require(!items.empty(), flag + " needs a value");
    return items;
}

void add_solver_flags(Flags& flags, Options& options) {
    SolverOptions& solver = options.solver;
    flags.group("Solver");
    flags.text(
        "--accuracy", "A",
        [&solver](const std::string& value) {
            solver.accuracy = number_of("--accuracy", value);
            solver.is_accuracy_binding = true;
        },
        "Relative error of the frequency or, if driven, the waveforms [1e-6 if possible]");
    flags.number("--tper", "T", solver.period_guess_s, "Period guess (Tper)");
    flags.number("--tstab", "T", solver.stabilisation_s,
                 "Stabilisation time before the first Newton iteration (Tstab)");
    flags.flag("--strict-tper", solver.is_guess_strict,
               "After --tstab, start Newton from --tper itself");
    flags.whole_number("--max-iter", "N", solver.max_iterations,
                       "Newton iterations allowed on each mesh (MaxItr) [60]");
    flags.number("--eps", "E", solver.residual_limit, "Scaled residual on every mesh (EpsMax)");
    flags.whole_number("--segments", "K", solver.segments,
                       "Multiple shooting; with --tstab, stops at an unstable orbit too [1]");
    flags.whole_number("--max-steps", "N", solver.max_steps, "Budget of the stabilisation [100k]");
    const auto set_mode = [&options](Mode mode) {
        require(options.mode.value_or(mode) == mode,
                "--driven and --autonomous exclude each other");
        options.mode = mode;
    };
    flags.flag(
        "--driven", [=] { set_mode(Mode::driven); }, "Take every periodic source as a drive");
    flags.flag(
        "--autonomous", [=] { set_mode(Mode::autonomous); },
        "Hold periodic sources still; pulses fire once");
    flags.text(
        "--from", "FILE",
        [&options](const std::string& path) { options.start = read_orbit_file(path); },
        "Start from a saved orbit");
    flags.choice(
        "--linear-solver", {"auto", "dense", "krylov"},
        [&solver](int index) { solver.linear_solver = static_cast<LinearSolver>(index); },
        "For the monodromy");
    flags.text(
        "--memory", "BYTES",
        [&solver](const std::string& text) {
            // Nobody means millibytes.
            const std::size_t suffix = lower(text).find('m');
            solver.memory_bytes = number_of(
                "--memory", suffix == std::string::npos ? text : text.substr(0, suffix) + "meg");
        },
        "For the process; longer periods go to a scratch file [400M]");
    flags.flag(
        "--no-verify", [&options] { options.verify = false; },
        "Do not check the orbit with ngspice's own transient");
}

void add_deck_flags(Flags& flags, DeckOptions& deck) {
    flags.group("Deck");
    flags.repeated(
        "--param", "NAME=VALUE",
        [&deck](const std::string& text) {
            deck.parameters.push_back(two_parts("--param", text, '=', "NAME=VALUE"));
        },
        "Override a .param");
    flags.repeated(
        "--alter", "NAME=VALUE",
        [&deck](const std::string& text) {
            const auto [name, value] = two_parts("--alter", text, '=', "NAME=VALUE");
            deck.device_values.emplace_back(name, number_of("--alter", value));
        },
        "Override a source or a device: vdd=1.7, m1[w]=4u");
    flags.number("--temp", "C", deck.temperature_c, "Override the temperature, in Celsius");
    flags.text(
        "--corner", "NAME", [&deck](const std::string& name) { deck.corner = name; },
        "Override the section of the deck's .lib cards");
    flags.whole_number("--seed", "N", deck.seed, "Seed of the deck's random functions");
    flags.text(
        "--compat", "MODE", [&deck](const std::string& mode) { deck.compat = mode; },
        "Dialect (ngbehavior): lt, ps, ltps, hs, ki, ...");
    flags.whole_number("--ngspice", "N", deck.ngspice,
                       "Read the deck as this release does: 46 or 39 [46]");
    flags.repeated(
        "--verilog-a", "PATH", [&deck](const std::string& path) { deck.verilog_a.push_back(path); },
        "Compile a .va file, or the deck's modules from a folder");
    flags.flag(
        "--no-native-code", [&deck] { deck.allow_native_code = false; },
        "Refuse OSDI and XSPICE libraries, and --verilog-a");
}

// Each of these implies --pnoise.
void add_noise_flags(Flags& flags, std::optional<NoiseOptions>& wanted) {
    const auto noise = [&wanted]() -> NoiseOptions& { return wanted ? *wanted : wanted.emplace(); };
    const auto add = [&](const char* name, const char* type, auto member, auto parse,
                         const char* help) {
        flags.text(
            name, type, [=](const std::string& text) { noise().*member = parse(name, text); },
            help);
    };
    const auto band_of = [](const char* flag, const std::string& text) {
        const auto [from, to] = two_parts(flag, text, ':', "FROM:TO");
        return Band{frequency_of(flag, from), frequency_of(flag, to)};
    };
    flags.group("Noise");
    flags.flag(
        "--pnoise", [=] { noise(); }, "Noise and jitter; the flags below imply it");
    flags.text(
        "--noise-node", "A[,B]", [=](const std::string& text) { noise().node = text; },
        "The output, a node or a pair [--node]");
    add("--noise-harmonic", "K", &NoiseOptions::harmonic, whole_number_of,
        "The carrier [the output's lowest]");
    add("--offsets", "FROM:TO", &NoiseOptions::offsets, band_of, "Of the curves [seven decades]");
    add("--per-decade", "N", &NoiseOptions::points_per_decade, whole_number_of,
        "Offsets in a decade [5]");
    flags.repeated(
        "--spot", "F[,F...]",
        [=](const std::string& text) {
            for (const std::string& word : split(text, ','))
                if (const double offset_hz = frequency_of("--spot", word); noise().spot_hz)
                    noise().further_spots_hz.push_back(offset_hz);
                else
                    noise().spot_hz = offset_hz;
        },
        "Offsets; contributors and the figure of merit are for the first");
    add("--jitter-band", "FROM:TO", &NoiseOptions::jitter_band, band_of, "For the RMS jitter");
    add("--jitter-cycles", "K", &NoiseOptions::jitter_cycles, whole_number_of,
        "For the k-cycle jitter [100]");
    flags.repeated(
        "--add-noise", "A,B,S[,E]",
        [=](const std::string& text) {
            const std::vector<std::string> parts = split(text, ',');
            require(parts.size() == 3 || parts.size() == 4,
                    "--add-noise " + text + ": expected NODE,NODE,DENSITY[,EXPONENT]");
            noise().added.push_back({parts[0], parts[1], number_of("--add-noise", parts[2]),
                                     parts.size() == 4 ? number_of("--add-noise", parts[3]) : 0});
        },
        "A current of S / f^E in A^2/Hz between two nodes");
}

void add_measure_flags(Flags& flags, DeckOptions& deck) {
    const auto add_list = [&](const char* name, std::vector<std::string>& list, const char* help) {
        flags.repeated(
            name, "DEVICES",
            [name, &list](const std::string& text) {
                std::ranges::move(items_of(name, text), std::back_inserter(list));
            },
            help);
    };
    flags.group("Measures");
    add_list("--probe", deck.probes, "Their currents and power: r1,x1.m2");
    add_list("--load", deck.loads, "Likewise, and the efficiency into them");
    flags.repeated(
        "--measure", "TEXT", [&deck](const std::string& text) { deck.measures.push_back(text); },
        "As a .meas tran card: 'ripple pp v(out)'");
}

// A current that --node or --save names may need a meter.
void probe_named_currents(Options& options) {
    std::vector<std::string> names = options.save;
    names.push_back(options.node.value_or(""));
    for (const std::string& name : names)
        if (lower(name).starts_with("i("))
            options.deck.probes.push_back(name);
}

void add_output_flags(Flags& flags, CommandLine& line) {
    Options& options = line.options;
    FileOptions& files = line.files;
    flags.group("Output");
    flags.text(
        "--node", "A[,B]", [&options](const std::string& name) { options.node = name; },
        "The output: a node, a pair or a current");
    flags.whole_number("--harmonics", "K", options.harmonics, "Harmonics to compute [10]");
    flags.number("--z0", "OHMS", options.impedance_ohm, "Reference impedance for dBm [50]");
    flags.repeated(
        "--save", "SIGNALS",
        [&options](const std::string& text) {
            std::ranges::move(items_of("--save", text), std::back_inserter(options.save));
        },
        "Keep only these: out,v(a,b),i(vdd)");
    flags.text(
        "--format", "LIST",
        [&files](const std::string& text) {
            files.formats.clear();
            for (const std::string& word : split(text, ','))
                if (word != "none")
                    files.formats.push_back(static_cast<Format>(
                        index_of("--format", {"raw", "ascii", "csv", "qucs"}, word)));
        },
        "Of the datasets: raw, ascii, csv, qucs or none [raw]");
    flags.flag(
        "--no-report", [&files] { files.report = false; }, "Write no HTML report");
    flags.flag("--json", line.as_json, "Print the result as one JSON object");
    flags.flag("-v,--verbose", line.is_verbose, "Print every step of the progress");
    flags.flag("--profile", line.is_profiled, "Split the time by activity");
    flags.text(
        "-o,--output", "DIR", [&files](const std::string& text) { files.folder = text; },
        "Folder for the results [./NAME.pss]");
}

}  // namespace

CommandLine parse_command_line(std::vector<std::string> arguments) {
    CommandLine line;
    line.arguments = arguments;
    if (!arguments.empty() && arguments.front() == "check") {
        line.options.check = true;
        arguments.erase(arguments.begin());
    }

    Flags flags("ngpss [check]", "The periodic steady state and phase noise of a SPICE deck.",
                examples);
    std::string deck;
    flags.argument("DECK", deck, "The deck, as it is");
    add_output_flags(flags, line);
    add_measure_flags(flags, line.options.deck);
    add_solver_flags(flags, line.options);
    flags.number("--time-limit", "SECONDS", line.time_limit_s,
                 "Stop a run, or a sweep's point, and write its best orbit so far");
    add_deck_flags(flags, line.options.deck);
    add_noise_flags(flags, line.options.noise);
    SmallSignalFlags small_signal(flags, line.options);
    SweepFlags sweep(flags, line);
    line.reply = flags.parse(std::move(arguments));

    if (!line.reply) {
        sweep.finish();
        small_signal.finish();
    }
    probe_named_currents(line.options);
    line.deck = deck;
    if (line.files.folder.empty())
        line.files.folder = default_folder(deck);
    return line;
}

}  // namespace ngpss
