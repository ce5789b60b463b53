#include <algorithm>
#include <csignal>

#include <fcntl.h>
#include <unistd.h>

#include "driver/cli/commands.hpp"
#include "driver/cli/terminal.hpp"
#include "driver/output/folder/batch.hpp"
#include "support/failure.hpp"

namespace ngpss {
namespace {

// The next file to be opened would take a closed stream's number, and get all that is printed.
// Writes to its stand-in fail.
void fill_closed_streams() {
    for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
        if (fcntl(stream, F_GETFD) < 0)
            open("/dev/full", O_RDWR);
}

int run_command(const std::vector<std::string>& arguments) {
    std::string deck;
    try {
        if (!arguments.empty() && arguments.front() == "compare")
            return run_compare({arguments.begin() + 1, arguments.end()});
        const CommandLine line = parse_command_line(arguments);
        if (line.reply) {
            print(stdout, *line.reply);
            return 0;
        }
        deck = line.deck.string();
        if (!line.options.check)
            check_folder(line.files.folder);
        return line.sweep.axes.empty() ? run_deck(line) : run_sweep(line);
    } catch (const Failure& failure) {
        return conclude(deck, failure.status(), failure.what(),
                        std::ranges::count(arguments, "--json") > 0);
    }
}

}  // namespace
}  // namespace ngpss

int main(int argc, char** argv) try {
    // A closed pipe or a full disk is an error to report, not a reason to die.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    ngpss::fill_closed_streams();
    return ngpss::with_output_checked(ngpss::run_command({argv + 1, argv + argc}));
} catch (const std::exception& error) {
    std::fprintf(stderr, "ngpss: internal error: %s\n", error.what());
    return 3;
}
