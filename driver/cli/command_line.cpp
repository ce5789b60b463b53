#include "driver/cli/command_line.hpp"

#include <algorithm>
#include <cmath>

#include <CLI/CLI.hpp>
#include <fmt/core.h>

#include "driver/output/files.hpp"
#include "driver/units.hpp"

namespace ngpss {
namespace {

constexpr const char* examples = R"(Values take SPICE suffixes: 1n, 10meg.

Examples:
  ngpss osc.cir                          the steady state, with no hints
  ngpss osc.cir --accuracy 1e-8 --json   the frequency to 0.01 ppm, as JSON
  ngpss osc.cir --tper 1n --tstab 30n    with a period guess and a set start-up time
  ngpss amp.cir --node out --harmonics 20 -o results
  ngpss vco.cir --param vtune=1.2 --temp 85
  ngpss model.net --compat lt            a deck from LTspice
  ngpss check osc.cir                    test the linearisation of the deck's devices

Exit status: 0 converged; 1 no_oscillation, not_periodic or not_converged;
2 bad_input or unsupported; 3 simulator_error.)";

double number_of(const std::string& flag, const std::string& text) {
    if (const std::optional<double> value = parse_spice_number(text))
        return *value;
    throw Failure(Status::bad_input, fmt::format("{}: '{}' is not a number", flag, text));
}

template <typename Target>
void add_number(CLI::App& app, const std::string& flag, const char* type, Target& target,
                const std::string& help) {
    const auto store = [flag, &target](const std::string& text) {
        const double value = number_of(flag, text);
        if constexpr (std::is_integral_v<Target>) {
            if (value != std::round(value) || std::abs(value) > 2e9)
                throw Failure(Status::bad_input,
                              fmt::format("{}: '{}' is not a whole number below 2e9", flag, text));
            target = static_cast<Target>(value);
        } else {
            target = value;
        }
    };
    app.add_option_function<std::string>(flag, store, help)->type_name(type);
}

void add_text(CLI::App& app, const std::string& flag, const char* type,
              std::optional<std::string>& target, const std::string& help) {
    app.add_option_function<std::string>(
           flag, [&target](const std::string& text) { target = text; }, help)
        ->type_name(type);
}

void add_solver_options(CLI::App& app, Options& options) {
    SolverOptions& solver = options.solver;
    add_number(app, "--accuracy", "A", solver.accuracy,
               "Relative error allowed in the frequency or, if driven, the waveforms [1e-6]");
    add_number(app, "--tper", "T", solver.period_guess_s, "Period guess (Tper)");
    add_number(app, "--tstab", "T", solver.stabilisation_s,
               "Stabilisation time before the first Newton iteration (Tstab)");
    add_number(app, "--max-iter", "N", solver.max_iterations,
               "Newton iterations allowed on each mesh (MaxItr) [60]");
    add_number(app, "--eps", "E", solver.residual_limit,
               "Scaled residual to reach (EpsMax) [1e-10]");
    add_number(app, "--segments", "K", solver.segments,
               "Multiple shooting; with --tstab, stops at an unstable orbit too [1]");
    add_number(app, "--max-steps", "N", solver.max_steps, "Budget of the stabilisation [100k]");
    CLI::Option* driven = app.add_flag_callback(
        "--driven", [&options] { options.mode = Mode::driven; },
        "Take every periodic source as a drive");
    app.add_flag_callback(
           "--autonomous", [&options] { options.mode = Mode::autonomous; },
           "Hold periodic sources still; pulses fire once")
        ->excludes(driven);
}

void add_deck_options(CLI::App& app, DeckOptions& deck) {
    const auto store = [&deck](const std::vector<std::string>& settings) {
        for (const std::string& setting : settings) {
            const std::size_t equals = setting.find('=');
            if (equals == std::string::npos)
                throw Failure(Status::bad_input, "--param " + setting + ": expected NAME=VALUE");
            deck.parameters.emplace_back(setting.substr(0, equals), setting.substr(equals + 1));
        }
    };
    app.add_option_function<std::vector<std::string>>("--param", store, "Override a .param")
        ->type_name("NAME=VALUE")
        ->allow_extra_args(false);
    add_number(app, "--temp", "C", deck.temperature_c, "Override the temperature, in Celsius");
    add_text(app, "--compat", "MODE", deck.compat,
             "Dialect (ngbehavior): lt, ps, ltps, hs, ki, ...");
    app.add_flag_callback(
        "--no-native-code", [&deck] { deck.allow_native_code = false; },
        "Refuse a deck that loads OSDI or XSPICE libraries");
}

}  // namespace

bool wants_json(const std::vector<std::string>& arguments) {
    return std::ranges::count(arguments, "--json") > 0;
}

CommandLine parse_command_line(std::vector<std::string> arguments) {
    CommandLine line;
    Options& options = line.options;
    if (!arguments.empty() && arguments.front() == "check") {
        options.check = true;
        arguments.erase(arguments.begin());
    }
    for (const std::string& argument : arguments)
        if (argument == "--pnoise" || argument.starts_with("--sweep") ||
            (argument == "compare" && &argument == arguments.data()))
            throw Failure(Status::unsupported, "this version does not have " + argument);

    CLI::App app("The periodic steady state of a SPICE deck.", "ngpss [check]");
    app.footer(examples);
    app.get_formatter()->column_width(24);
    app.set_version_flag("--version", "ngpss " NGPSS_VERSION);
    std::string deck;
    std::optional<std::string> folder;
    app.add_option("DECK", deck, "The deck, as it is")->required()->type_name("");
    add_solver_options(app, options);
    add_deck_options(app, options.deck);
    add_text(app, "--node", "N", options.node, "The node that the summary describes");
    add_number(app, "--harmonics", "K", options.harmonics, "Harmonics to compute [10]");
    add_number(app, "--z0", "OHMS", options.impedance_ohm, "Reference impedance for dBm [50]");
    app.add_flag("--json")->description("Print the result as one JSON object");
    app.add_flag("-v,--verbose", line.is_verbose, "Print every step of the progress");
    add_text(app, "-o,--output", "DIR", folder, "Folder for the results [./NAME.pss]");

    try {
        std::ranges::reverse(arguments);
        app.parse(arguments);
    } catch (const CLI::CallForHelp&) {
        line.reply = app.help();
    } catch (const CLI::CallForVersion& version) {
        line.reply = fmt::format("{}\n", version.what());
    } catch (const CLI::ParseError& error) {
        throw Failure(Status::bad_input, fmt::format("{}; see ngpss --help", error.what()));
    }
    line.deck = deck;
    line.folder =
        folder && !folder->empty() ? std::filesystem::path(*folder) : default_folder(deck);
    return line;
}

}  // namespace ngpss
