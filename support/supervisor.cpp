#include "support/supervisor.hpp"

#include <csignal>
#include <cstdio>
#include <cstring>

#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/interrupt.hpp"

namespace ngpss {
namespace {

constexpr unsigned loading_limit_s = 600;
constexpr unsigned grace_s = 2;

struct Flags {
    std::atomic<bool> is_reporting;
    std::atomic<bool> has_returned;
};

Flags* own_flags = nullptr;
Flags* child_flags = nullptr;
volatile pid_t child = 0;

void on_interrupt(int /*signal*/) {
    if (interrupt_requested.exchange(true))
        return;
    if (child > 0) {
        kill(child, SIGINT);
        alarm(grace_s);
    }
}

void on_grace_ended(int /*signal*/) {
    if (child > 0 && !child_flags->is_reporting)
        kill(child, SIGKILL);
}

}  // namespace

Failure failure_for(int status) {
    if (interrupt_requested)
        return {Status::not_converged, "interrupted"};
    if (!WIFSIGNALED(status))
        return {Status::simulator_error,
                fmt::format("ngspice ended the process with status {}", WEXITSTATUS(status))};
    if (WTERMSIG(status) == SIGALRM)
        return {Status::simulator_error,
                fmt::format("ngspice did not load the deck within {} s", loading_limit_s)};
    if (WTERMSIG(status) == SIGKILL)
        return {Status::simulator_error, "the simulation was killed, perhaps for lack of memory"};
    return {Status::simulator_error,
            fmt::format("the simulator crashed on this deck: {}", strsignal(WTERMSIG(status)))};
}

void heed_interrupts() {
    struct sigaction action {};
    action.sa_handler = on_interrupt;
    sigaction(SIGINT, &action, nullptr);
    sigaction(SIGTERM, &action, nullptr);
}

pid_t spawn(const std::function<int()>& work) {
    std::signal(SIGCHLD, SIG_DFL);
    std::fflush(nullptr);
    const pid_t parent = getpid();
    const pid_t forked = fork();
    if (forked < 0)
        throw Failure(Status::simulator_error, "cannot start a process: {}", std::strerror(errno));
    if (forked > 0)
        return forked;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    std::signal(SIGALRM, SIG_DFL);
    int code = 3;
    try {
        code = getppid() == parent ? work() : code;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "ngpss: %s\n", error.what());
    }
    std::fflush(nullptr);
    _exit(code);
}

int supervise(const std::function<int()>& work) {
    const SharedArray<Flags> flags(1);
    child_flags = &flags[0];
    heed_interrupts();
    const pid_t forked = spawn([&] {
        own_flags = child_flags;
        const int code = work();
        own_flags->has_returned = true;
        return code;
    });

    child = forked;
    std::signal(SIGALRM, on_grace_ended);
    int status = 0;
    while (waitpid(forked, &status, 0) < 0 && errno == EINTR) {
    }
    alarm(0);
    std::signal(SIGALRM, SIG_DFL);
    child = 0;
    if (flags[0].has_returned && WIFEXITED(status))
        return WEXITSTATUS(status);
    throw failure_for(status);
}

void limit_loading_time(bool is_loading) {
    alarm(is_loading ? loading_limit_s : 0);
}

void begin_reporting() {
    limit_loading_time(false);
    if (own_flags != nullptr)
        own_flags->is_reporting = true;
}

}  // namespace ngpss
