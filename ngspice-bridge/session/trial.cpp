#include "ngspice-bridge/session/trial.hpp"

#include <cerrno>
#include <csignal>
#include <cstdio>

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "ngspice-bridge/session/simulator.hpp"
#include "support/process/supervisor.hpp"

namespace ngpss {
namespace {

// Enough for a PDK, and short beside the limit for loading a deck.
constexpr unsigned max_trial_s = 60;

[[noreturn]] void try_in_child(const Netlist& netlist, bool& is_read) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    for (const int signal : {SIGALRM, SIGINT, SIGTERM, SIGSEGV, SIGABRT})
        std::signal(signal, SIG_DFL);
    dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDERR_FILENO);
    alarm(max_trial_s);
    try {
        const Simulator simulator(netlist);
        is_read = true;
        _exit(0);
    } catch (...) {
        _exit(1);
    }
}

}  // namespace

// The answer is not in the exit code, which a program that ignores SIGCHLD never gets.
bool can_read(const Netlist& netlist) {
    const SharedArray<bool> is_read(1);
    std::fflush(nullptr);
    const pid_t child = fork();
    if (child == 0)
        try_in_child(netlist, is_read[0]);
    while (child > 0 && waitpid(child, nullptr, 0) < 0 && errno == EINTR) {
    }
    return is_read[0];
}

}  // namespace ngpss
