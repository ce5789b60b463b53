#include <fmt/format.h>
#include <unistd.h>

#include "driver/cli/commands.hpp"
#include "driver/cli/terminal.hpp"
#include "driver/output/json.hpp"
#include "driver/output/summary.hpp"
#include "driver/output/summary_row.hpp"
#include "driver/sweep/tune.hpp"
#include "ngpss/ngpss.hpp"
#include "support/process/profiler.hpp"
#include "support/process/supervisor.hpp"
#include "support/progress.hpp"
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
            tuning = tune(line.deck, options, *line.tune,
                          line.files.folder / fmt::format(".tuning.{}", getpid()));
            if (!tuning->value)
                throw Failure(tuning->why_not);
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

std::string json_of(const Result& result, const std::optional<Tuning>& tuning) {
    std::string json = to_json(result);
    if (tuning)
        add_key(json, "tune", tuning->json());
    return json;
}

// Returns the JSON. If the files cannot be written, that becomes the result's status.
std::string save(Result& result, const std::optional<Tuning>& tuning, const FileOptions& options,
                 std::vector<std::filesystem::path>& files) {
    if (exit_code(result) >= 2 && !result.has_orbit() && result.stabilisation.axis.empty())
        return json_of(result, tuning);
    const std::optional<std::string> warning = replacement_warning(result, options);
    if (warning)
        result.warnings.push_back(*warning);
    try {
        std::string json = json_of(result, tuning);
        files = write_files(result, json, options);
        return json;
    } catch (const Failure& failure) {
        // The summary is still worth printing, but a script must not take the files for new.
        result.warnings.resize(result.warnings.size() - (warning ? 1 : 0));
        result.message = fmt::format("{} ({})", failure.what(), result.message);
        result.status = failure.status();
        result.failed_analysis.clear();
        return to_json(result);
    }
}

std::optional<std::filesystem::path> page_among(const std::vector<std::filesystem::path>& files) {
    const auto page = std::ranges::find(files, ".html", &std::filesystem::path::extension);
    return page == files.end() ? std::nullopt : std::optional(*page);
}

std::string file_rows(const std::vector<std::filesystem::path>& files) {
    std::string text = row("Results", fmt::format("{}, and {} files beside it",
                                                  files.back().string(), files.size() - 1));
    if (const std::optional<std::filesystem::path> page = page_among(files))
        text += row("Report", page->string());
    return printable(text);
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
    std::vector<std::filesystem::path> files;
    std::string json =
        line.options.check ? json_of(result, tuning) : save(result, tuning, line.files, files);
    const bool is_found = result.has_orbit() && !result.is_provisional;
    if (!files.empty() && is_found)
        text += file_rows(files);

    print_complaints(result);
    if (files.size() > 1 && !is_found)
        print(stderr,
              printable("ngpss: what was seen is in " +
                        page_among(files).value_or(files.front()).string() + " and beside it\n"));
    std::string& output = line.as_json ? json : text;
    if (line.is_profiled)
        add_profile(result, line.as_json, output);
    print(out, output);
    return with_output_checked(exit_code(result));
}

}  // namespace

int run_deck(const CommandLine& line) {
    if (!line.options.check)
        check_files(line.deck, line.files);
    ProgressLine progress(line.is_verbose);
    return supervise([&] { return run(line, progress); },
                     {line.time_limit_s, [&](const std::string& text) { progress.show(text); }});
}

}  // namespace ngpss
