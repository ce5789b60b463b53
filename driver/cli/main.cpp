#include <chrono>
#include <csignal>
#include <cstdio>

#include <fmt/core.h>
#include <unistd.h>

#include "driver/analysis.hpp"
#include "driver/cli/command_line.hpp"
#include "driver/cli/supervisor.hpp"
#include "driver/deck/text.hpp"
#include "driver/output/files.hpp"
#include "driver/output/json.hpp"
#include "driver/output/summary.hpp"

namespace ngpss {
namespace {

void print(std::FILE* stream, const std::string& text) {
    std::fwrite(text.data(), 1, text.size(), stream);
    std::fflush(stream);
}

// One line on the terminal, rewritten a few times a second once the run has proved slow.
class ProgressLine {
public:
    explicit ProgressLine(bool is_verbose) : is_verbose_(is_verbose) {}

    void show(const std::string& text) {
        if (const bool is_loading = text == loading_stage; is_loading != was_loading_)
            limit_loading_time(was_loading_ = is_loading);
        if (is_verbose_)
            print(stderr, text + "\n");
        if (is_verbose_ || !is_terminal_ || Clock::now() < next_)
            return;
        next_ = Clock::now() + std::chrono::milliseconds(100);
        is_shown_ = true;
        print(stderr, "\r\x1b[K" + text);
    }

    void clear() const {
        if (is_shown_)
            print(stderr, "\r\x1b[K");
    }

private:
    using Clock = std::chrono::steady_clock;
    bool is_verbose_;
    bool is_terminal_ = isatty(STDERR_FILENO) != 0;
    bool is_shown_ = false;
    bool was_loading_ = false;
    Clock::time_point next_ = Clock::now() + std::chrono::milliseconds(500);
};

int report(const Result& result, bool as_json, std::FILE* out) {
    for (const std::string& warning : result.warnings)
        print(stderr, printable("ngpss: warning: " + warning + "\n"));
    if (result.status != Status::converged)
        print(stderr,
              printable(fmt::format("ngpss: {}: {}\n", name_of(result.status), result.message)));
    if (as_json)
        print(out, to_json(result));
    else if (result.check)
        print(out, summary_of(*result.check));
    else if (result.status == Status::converged)
        print(out, summary_of(result));
    return exit_code(result);
}

int run(CommandLine line, bool as_json) {
    // Some device models print to standard output by themselves.
    std::FILE* out = fdopen(dup(STDOUT_FILENO), "w");
    out = out != nullptr ? out : stderr;
    dup2(STDERR_FILENO, STDOUT_FILENO);

    ProgressLine progress(line.is_verbose);
    line.options.solver.progress = [&](const std::string& text) { progress.show(text); };
    Result result = analyse(line.deck, line.options);
    begin_reporting();
    progress.clear();

    std::vector<std::filesystem::path> files;
    try {
        if (!line.options.check && (exit_code(result) < 2 || !result.stabilisation.axis.empty()))
            files = write_files(result, line.folder);
    } catch (const Failure& failure) {
        // The result is still worth printing, but a script must not take the files for new.
        if (!as_json && result.status == Status::converged)
            print(out, summary_of(result));
        result.message = fmt::format("{} ({})", failure.what(), result.message);
        result.status = failure.status();
    }
    const int code = report(result, as_json, out);
    if (!as_json && code == 0 && !files.empty())
        print(out, printable(fmt::format("{:<14}{}, and 3 raw files\n", "Results",
                                         files.back().string())));
    else if (code != 0 && files.size() > 1)
        print(stderr, printable("ngpss: the transient is in " + files.front().string() + "\n"));
    return code;
}

}  // namespace
}  // namespace ngpss

int main(int argc, char** argv) try {
    using namespace ngpss;
    // A closed pipe or a full disk is an error to report, not a reason to die.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    const std::vector<std::string> arguments(argv + 1, argv + argc);
    const bool as_json = wants_json(arguments);
    Result refusal;
    try {
        const CommandLine line = parse_command_line(arguments);
        if (!line.reply.empty()) {
            print(stdout, line.reply);
            return 0;
        }
        refusal.deck = line.deck.string();
        if (!line.options.check)
            check_folder(line.folder);
        return supervise([&] { return run(line, as_json); });
    } catch (const Failure& failure) {
        refusal.status = failure.status();
        refusal.message = failure.what();
    }
    return report(refusal, as_json, stdout);
} catch (const std::exception& error) {
    std::fprintf(stderr, "ngpss: internal error: %s\n", error.what());
    return 3;
}
