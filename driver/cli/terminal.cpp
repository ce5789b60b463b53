#include "driver/cli/terminal.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include "ngpss/ngpss.hpp"
#include "support/text.hpp"

namespace ngpss {

void print(std::FILE* stream, const std::string& text) {
    std::fwrite(text.data(), 1, text.size(), stream);
    std::fflush(stream);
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
    : is_verbose_(is_verbose), is_terminal_(isatty(STDERR_FILENO) != 0) {}

void ProgressLine::show(const std::string& text) {
    if (is_verbose_)
        print(stderr, printable(text) + "\n");
    if (is_verbose_ || !is_terminal_ || Clock::now() < next_)
        return;
    next_ = Clock::now() + std::chrono::milliseconds(100);
    print(stderr, "\r\x1b[K" + printable(text));
}

void ProgressLine::clear() const {
    if (!is_verbose_ && is_terminal_ && Clock::now() >= first_)
        print(stderr, "\r\x1b[K");
}

}  // namespace ngpss
