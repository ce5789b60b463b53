#include <fmt/format.h>
#include <unistd.h>

#include "driver/cli/commands.hpp"
#include "driver/cli/terminal.hpp"
#include "driver/output/json.hpp"
#include "driver/output/summary.hpp"
#include "driver/sweep/tune.hpp"
#include "ngpss/ngpss.hpp"
#include "support/profiler.hpp"
#include "support/progress.hpp"
#include "support/supervisor.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

Result solve(const CommandLine& line, const ProgressLine& progress, std::optional<Tuning>& tuning) {
    Options options = line.options;
    options.solver.progress = [&progress, was_loading = false](const std::string& text) mutable {
        if (const bool is_loading = text == loading_stage; is_loading != was_loading)
            limit_loading_time(was_loading = is_loading);
        if (text == salvaging_stage)
            begin_reporting();
        progress.begin_stage(text);
    };
    Result result;
    result.deck = line.deck.string();
    try {
        if (line.tune) {
            validate(options);
            tuning = tune(line.deck, options, *line.tune, line.target_hz.value_or(0),
                          line.files.folder / fmt::format(".tuning.{}", getpid()));
            if (!tuning->value)
                throw Failure(Status::not_converged, tuning->why_not);
            options = tuning->options;
            options.source_gains = true;
        }
        result = Session(line.deck, options).run(options);
    } catch (const Failure& failure) {
        result.status = failure.status();
        result.message = failure.what();
    }
    return result;
}

std::string text_of(const Result& result, const std::optional<Tuning>& tuning) {
    if (result.check)
        return summary_of(*result.check);
    if (!result.has_orbit())
        return {};
    std::string text = result.is_provisional ? "Provisional   the best orbit so far\n" : "";
    text += summary_of(result);
    if (tuning && tuning->value)
        text +=
            printable(fmt::format("{:<14}{} = {:.9g}\n", "Tuned", tuning->name, *tuning->value));
    return text;
}

constexpr double stages_per_step = 5;

void add_profile(const Result& result, bool as_json, std::string& output) {
    std::vector<std::string> parts;
    for (const auto& [activity, seconds] : profile_s())
        parts.push_back(fmt::format("\"{}\": {:.4f}", activity, seconds));
    const std::string object = fmt::format("{{{}}}", fmt::join(parts, ", "));
    if (as_json)
        add_key(output, "profile_s", object);
    else
        print(stderr, "ngpss: seconds spent: " + object + "\n");

    const auto one_period =
        result.newton.empty()
            ? 0
            : stages_per_step * static_cast<double>(work_done.devices) * result.newton.back().steps;
    if (one_period == 0)
        return;
    const double periods = static_cast<double>(work_done.device_loads) / one_period;
    if (as_json)
        add_key(output, "device_load_periods", fmt::format("{:.2f}", periods));
    else
        print(stderr, fmt::format("ngpss: device loads: {:.2f} periods\n", periods));
}

int run(const CommandLine& line, const ProgressLine& progress) {
    // Some device models print to standard output by themselves.
    std::FILE* out = fdopen(dup(STDOUT_FILENO), "w");
    out = out != nullptr ? out : stderr;
    dup2(STDERR_FILENO, STDOUT_FILENO);
    if (line.is_profiled)
        start_profiler();

    std::optional<Tuning> tuning;
    Result result = solve(line, progress, tuning);
    begin_reporting();
    progress.clear();
    const ProfileScope profile(Activity::output);
    std::string text = line.as_json ? "" : text_of(result, tuning);
    std::string json = to_json(result);
    if (tuning)
        add_key(json, "tune", tuning->json());

    std::vector<std::filesystem::path> files;
    try {
        if (!line.options.check &&
            (exit_code(result) < 2 || result.has_orbit() || !result.stabilisation.axis.empty()))
            files = write_files(result, json, line.files);
    } catch (const Failure& failure) {
        // The summary is still worth printing, but a script must not take the files for new.
        result.message = fmt::format("{} ({})", failure.what(), result.message);
        result.status = failure.status();
        json = to_json(result);
    }
    if (!files.empty() && result.status == Status::converged)
        text += printable(fmt::format("{:<14}{}, and {} files beside it\n", "Results",
                                      files.back().string(), files.size() - 1));

    print_complaints(result);
    if (files.size() > 1 && result.status != Status::converged)
        print(stderr, printable("ngpss: what was seen is in " + files.front().string() +
                                " and beside it\n"));
    std::string& output = line.as_json ? json : text;
    if (line.is_profiled)
        add_profile(result, line.as_json, output);
    print(out, output);
    return exit_code(result);
}

}  // namespace

int run_deck(const CommandLine& line) {
    ProgressLine progress(line.is_verbose);
    return supervise([&] { return run(line, progress); },
                     {line.time_limit_s, [&](const std::string& text) { progress.show(text); }});
}

}  // namespace ngpss
