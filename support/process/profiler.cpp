#include "support/process/profiler.hpp"

#include <array>
#include <csignal>
#include <ctime>

namespace ngpss {
namespace {

constexpr long interval_ns = 200'000;
constexpr std::array activity_names{"parsing",       "start_up", "devices", "factoring",   "steps",
                                    "sensitivities", "noise",    "output",  "verification"};

timer_t timer;
std::array<std::atomic<long>, activity_names.size()> ticks;

void on_tick(int /*signal*/) {
    ticks[static_cast<std::size_t>(present_activity.load())] += 1 + timer_getoverrun(timer);
}

}  // namespace

void start_profiler() {
    struct sigaction action {};
    action.sa_handler = on_tick;
    action.sa_flags = SA_RESTART;
    sigaction(SIGPROF, &action, nullptr);
    sigevent event{};
    event.sigev_notify = SIGEV_SIGNAL;
    event.sigev_signo = SIGPROF;
    const itimerspec period{{0, interval_ns}, {0, interval_ns}};
    if (timer_create(CLOCK_MONOTONIC, &event, &timer) == 0)
        timer_settime(timer, 0, &period, nullptr);
}

std::vector<std::pair<std::string, double>> profile_s() {
    std::vector<std::pair<std::string, double>> seconds;
    for (std::size_t k = 0; k < ticks.size(); ++k)
        seconds.emplace_back(activity_names[k], 1e-9 * static_cast<double>(ticks[k] * interval_ns));
    return seconds;
}

}  // namespace ngpss
