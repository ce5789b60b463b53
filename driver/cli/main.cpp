#include <algorithm>
#include <csignal>

#include "driver/cli/commands.hpp"
#include "driver/cli/terminal.hpp"
#include "driver/output/batch.hpp"
#include "support/failure.hpp"

int main(int argc, char** argv) try {
    using namespace ngpss;
    // A closed pipe or a full disk is an error to report, not a reason to die.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);

    const std::vector<std::string> arguments(argv + 1, argv + argc);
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
} catch (const std::exception& error) {
    std::fprintf(stderr, "ngpss: internal error: %s\n", error.what());
    return 3;
}
