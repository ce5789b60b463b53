#include "driver/process/guard.hpp"

#include <array>
#include <charconv>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <vector>

#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "driver/process/heap.hpp"
#include "driver/process/supervisor.hpp"
#include "linearize/interface/interrupt.hpp"

namespace ngpss {
namespace {

constexpr const char* variable = "NGPSS_ENDED";
constexpr int interrupted = -1;

// All that a signal handler needs, made beforehand.
struct Restart {
    char** arguments;
    int standard_output = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 3);
    std::string setting = std::string(variable) + "=" + std::string(12, '\0');
    std::vector<char*> environment = {};
};

Restart* restart = nullptr;

// `status` is as `wait` would give it.
[[noreturn]] void start_afresh(int status) {
    char* const digits = restart->setting.data() + restart->setting.find('=') + 1;
    std::to_chars(digits, digits + 11, interrupt_requested ? interrupted : status);
    alarm(0);
    dup2(restart->standard_output, STDOUT_FILENO);
    execve("/proc/self/exe", restart->arguments, restart->environment.data());
    constexpr std::string_view message = "ngpss: simulator_error: the simulator crashed\n";
    [[maybe_unused]] const auto written = write(STDERR_FILENO, message.data(), message.size());
    _exit(3);
}

void catch_endings() {
    static std::array<char, 1U << 16U> stack;  // The crash may be that the usual one is full.
    const stack_t spare{.ss_sp = stack.data(), .ss_flags = 0, .ss_size = stack.size()};
    sigaltstack(&spare, nullptr);
    struct sigaction action {};
    action.sa_handler = start_afresh;
    action.sa_flags = SA_ONSTACK;
    for (const int signal : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP, SIGXCPU, SIGALRM})
        sigaction(signal, &action, nullptr);
    on_exit([](int code, void* /*unused*/) { start_afresh(W_EXITCODE(code & 0xff, 0)); }, nullptr);
}

}  // namespace

void guard(char** arguments, const std::function<int()>& work) {
    if (const char* ending = std::getenv(variable)) {
        const auto status = static_cast<int>(std::strtol(ending, nullptr, 10));
        interrupt_requested = status == interrupted;
        throw failure_for(status);
    }
    Restart own{arguments};
    own.environment.push_back(own.setting.data());
    for (char** setting = environ; *setting != nullptr; ++setting)
        own.environment.push_back(*setting);
    own.environment.push_back(nullptr);
    restart = &own;
    catch_endings();
    heed_interrupts(true);
    prepare_heap();
    int code = 3;
    try {
        code = work();
    } catch (const std::exception& error) {
        std::fprintf(stderr, "ngpss: %s\n", error.what());
        start_afresh(W_EXITCODE(code, 0));
    }
    std::fflush(nullptr);
    _exit(code);
}

}  // namespace ngpss
