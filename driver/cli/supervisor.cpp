#include "driver/cli/supervisor.hpp"

#include <csignal>
#include <cstdio>
#include <cstring>

#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "linearize/interface/interrupt.hpp"

namespace ngpss {
namespace {

constexpr unsigned loading_limit_s = 600;
constexpr unsigned grace_s = 2;

struct Shared {
    std::atomic<bool> is_reporting{false};
    std::atomic<bool> has_returned{false};
};

Shared* shared = nullptr;
volatile pid_t child = 0;

void on_interrupt(int /*signal*/) {
    if (!interrupt_requested.exchange(true) && child > 0) {
        kill(child, SIGINT);
        alarm(grace_s);
    }
}

void on_grace_ended(int /*signal*/) {
    if (!shared->is_reporting)
        kill(child, SIGKILL);
}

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

}  // namespace

int supervise(const std::function<int()>& work) {
    void* memory =
        mmap(nullptr, sizeof(Shared), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    std::signal(SIGINT, on_interrupt);
    std::signal(SIGTERM, on_interrupt);
    std::signal(SIGCHLD, SIG_DFL);
    const pid_t forked = memory == MAP_FAILED ? -1 : (shared = new (memory) Shared, fork());
    if (forked < 0)
        throw Failure(Status::simulator_error,
                      fmt::format("cannot start a process: {}", std::strerror(errno)));
    if (forked == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        const int code = work();
        shared->has_returned = true;
        std::fflush(nullptr);
        _exit(code);
    }

    child = forked;
    std::signal(SIGALRM, on_grace_ended);
    int status = 0;
    while (waitpid(forked, &status, 0) < 0 && errno == EINTR) {
    }
    alarm(0);
    child = 0;
    if (shared->has_returned && WIFEXITED(status))
        return WEXITSTATUS(status);
    throw failure_for(status);
}

void limit_loading_time(bool is_loading) {
    alarm(is_loading ? loading_limit_s : 0);
}

void begin_reporting() {
    limit_loading_time(false);
    shared->is_reporting = true;
}

}  // namespace ngpss
