#include "driver/cli/terminal.hpp"

#include <cerrno>
#include <cstring>
#include <iostream>

#include <fmt/format.h>
#include <unistd.h>

#include "ngpss/ngpss.hpp"
#include "support/process/supervisor.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

constexpr int bad_input_code = 2;
constexpr std::chrono::milliseconds first_rewrite{500};
constexpr std::chrono::milliseconds rewrite_interval{90};
constexpr std::chrono::milliseconds line_interval{5000};

// Of the first write that failed, other than to standard error.
int output_error = 0;

}  // namespace

void print(std::FILE* stream, const std::string& text) {
    const bool is_written =
        std::fwrite(text.data(), 1, text.size(), stream) == text.size() && std::fflush(stream) == 0;
    if (!is_written && stream != stderr && output_error == 0)
        output_error = errno;
}

int with_output_checked(int exit_code) {
    print(stdout, "");
    if (output_error == 0 && std::ferror(stdout) == 0 && !std::cout.flush().fail())
        return exit_code;
    print(stderr, fmt::format("ngpss: bad_input: cannot write to standard output{}{}\n",
                              output_error == 0 ? "" : ": ",
                              output_error == 0 ? "" : std::strerror(output_error)));
    return std::max(exit_code, bad_input_code);
}

void print_complaints(const Result& result) {
    for (const std::string& warning : result.warnings)
        print(stderr, printable("ngpss: warning: " + warning + "\n"));
    if (result.status != Status::converged)
        print(stderr,
              printable(fmt::format("ngpss: {}: {}\n", name_of(result.status), result.message)));
}

int conclude(const std::string& deck, Status status, const std::string& message, bool as_json) {
    Result result;
    result.deck = deck;
    result.status = status;
    result.message = message;
    print_complaints(result);
    if (as_json)
        print(stdout, to_json(result));
    return exit_code(result);
}

ProgressLine::ProgressLine(bool is_verbose)
    : is_verbose_(is_verbose),
      rewrites_(!is_verbose && isatty(STDERR_FILENO) != 0),
      first_(Clock::now() + (rewrites_ ? first_rewrite : line_interval)) {}

void ProgressLine::show(const std::string& text) {
    if (Clock::now() < next_)
        return;
    next_ = Clock::now() + (rewrites_ ? rewrite_interval : line_interval);
    print(stderr, rewrites_ ? "\r\x1b[K" + printable(text) : printable("ngpss: " + text + "\n"));
}

void ProgressLine::begin_stage(const std::string& text) const {
    announce(text);
    if (is_verbose_)
        print(stderr, printable(text) + "\n");
}

void ProgressLine::clear() const {
    if (rewrites_ && Clock::now() >= first_)
        print(stderr, "\r\x1b[K");
}

}  // namespace ngpss
