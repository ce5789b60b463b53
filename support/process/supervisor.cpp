#include "support/process/supervisor.hpp"

#include <array>
#include <chrono>
#include <cmath>
#include <csignal>
#include <cstdio>
#include <cstring>

#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/interrupt.hpp"
#include "support/progress.hpp"

namespace ngpss {
namespace {

using Clock = std::chrono::steady_clock;

constexpr unsigned loading_limit_s = 600;
constexpr double grace_s = 2;
constexpr long tick_us = 100'000;
constexpr int time_limit_signal = SIGUSR1;

// What a child tells its supervisor.
struct Board {
    std::atomic<bool> is_reporting;
    std::atomic<bool> has_returned;
    std::atomic<float> share;
    std::array<char, 200> stage;  // Its last place stays zero.

    [[nodiscard]] std::string text(double seconds) const {
        const float done = share;
        return fmt::format("{:.0f} s: {}{}", seconds, stage.data(),
                           done > 0 ? fmt::format("; {:.0f}% through a period", 100 * done) : "");
    }
};

Board* own_board = nullptr;
Board* watched_board = nullptr;  // The nearest one that someone shows.

void on_interrupt(int signal) {
    if (signal == time_limit_signal)
        time_is_up = true;
    interrupt_requested = true;
}

// Unlike std::signal's, this handler ends a wait.
void handle(int signal, void (*handler)(int)) {
    struct sigaction action {};
    action.sa_handler = handler;
    sigaction(signal, &action, nullptr);
}

void tick_every(long microseconds) {
    const itimerval timer{{0, microseconds}, {0, microseconds}};
    setitimer(ITIMER_REAL, &timer, nullptr);
}

// The child's wait status. Throws if it had to be killed for the time limit.
int wait_for(pid_t child, const Board& board, const Watch& watch) {
    const Clock::time_point start = Clock::now();
    double told_s = HUGE_VAL;
    int status = 0;
    handle(SIGALRM, [](int /*signal*/) {});
    tick_every(tick_us);
    while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
        const double seconds = std::chrono::duration<double>(Clock::now() - start).count();
        if (board.is_reporting)
            continue;
        if (seconds > told_s + grace_s) {
            kill(child, SIGKILL);
        } else if (std::isinf(told_s) &&
                   (interrupt_requested || seconds > watch.time_limit_s.value_or(HUGE_VAL))) {
            kill(child, interrupt_requested && !time_is_up ? SIGINT : time_limit_signal);
            told_s = seconds;
        } else if (watch.show) {
            watch.show(board.text(seconds));
        }
    }
    tick_every(0);
    std::signal(SIGALRM, SIG_DFL);
    if (!board.has_returned && std::isfinite(told_s) && !interrupt_requested)
        throw Failure(Status::not_converged, time_limit_reason);
    return status;
}

}  // namespace

Failure failure_for(int status) {
    if (interrupt_requested)
        return Interruption();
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
    for (const int signal : {SIGINT, SIGTERM, time_limit_signal})
        handle(signal, on_interrupt);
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

int supervise(const std::function<int()>& work, const Watch& watch) {
    const SharedArray<Board> boards(1);
    Board& board = boards[0];
    heed_interrupts();
    const pid_t child = spawn([&] {
        own_board = &board;
        if (watch.show) {
            watched_board = &board;
            watched_share = &board.share;
        }
        const int code = work();
        board.has_returned = true;
        return code;
    });
    const int status = wait_for(child, board, watch);
    if (board.has_returned && WIFEXITED(status))
        return WEXITSTATUS(status);
    throw failure_for(status);
}

void announce(const std::string& stage) {
    if (watched_board != nullptr)
        std::strncpy(watched_board->stage.data(), stage.c_str(), watched_board->stage.size() - 1);
}

void limit_loading_time(bool is_loading) {
    alarm(is_loading ? loading_limit_s : 0);
}

void begin_reporting() {
    limit_loading_time(false);
    if (own_board != nullptr)
        own_board->is_reporting = true;
}

}  // namespace ngpss
