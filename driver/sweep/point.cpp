#include "driver/sweep/point.hpp"

#include <cmath>
#include <csignal>

#include <sys/time.h>
#include <sys/wait.h>

#include "driver/sweep/tune.hpp"
#include "support/interrupt.hpp"
#include "support/words.hpp"

namespace ngpss {
namespace {

// A longer time limit leaves it to the one that every loading has.
constexpr double max_loading_s = 600;

bool limits_loading(std::optional<double> time_limit_s) {
    return time_limit_s.value_or(HUGE_VAL) < max_loading_s;
}

Result result_for(const std::filesystem::path& deck, const Failure& failure) {
    Result result;
    result.deck = deck.string();
    result.status = failure.status();
    result.message = failure.what();
    return result;
}

// `tuning` gets its JSON.
Result tuned_result(const Task& task, const Goal& goal, const std::filesystem::path& scratch,
                    std::string& tuning) try {
    const Tuning found = tune(task.deck, task.options, goal, scratch);
    tuning = found.json();
    if (!found.value)
        return result_for(task.deck, found.why_not);
    return load_in_time(task.deck, found.options)->run(found.options);
} catch (const Failure& failure) {
    return result_for(task.deck, failure);
}

void solve_and_store(Task task, Session* deck, const PointStore& store, int point) {
    Options& options = task.options;
    options.start_may_differ = true;
    if (!options.solver.progress)
        options.solver.progress = announce;
    std::string tuning;
    Result result = task.goal
                        ? tuned_result(task, *task.goal,
                                       store.folder() / fmt::format("tuning.{}", point), tuning)
                    : deck != nullptr ? deck->run(options)
                                      : load_in_time(task.deck, options)->run(options);
    if (interrupt_requested && !time_is_up)
        return;
    // No waveform of a point is written in full anyway.
    std::erase_if(result.warnings,
                  [](const std::string& it) { return contains(it, "waveforms are written"); });
    try {
        store.put(point, result, tuning);
    } catch (const Failure& failure) {
        store.put_mishap(point, result_for(task.deck, failure));
    }
}

}  // namespace

void store_mishap(const std::filesystem::path& deck, const Failure& failure,
                  const PointStore& store, int point) {
    if (!interrupt_requested && !store.has(point))
        store.put_mishap(point, result_for(deck, failure));
}

std::unique_ptr<Session> load_in_time(const std::filesystem::path& path, const Options& options,
                                      std::optional<double> time_limit_s) {
    limit_loading_time(true);
    if (limits_loading(time_limit_s)) {
        constexpr long million = 1'000'000;
        const auto microseconds = static_cast<long>(std::ceil(time_limit_s.value_or(0) * million));
        const itimerval timer{{}, {microseconds / million, microseconds % million}};
        setitimer(ITIMER_REAL, &timer, nullptr);
    }
    auto deck = std::make_unique<Session>(path, options);
    limit_loading_time(false);
    return deck;
}

Failure loading_failure(int status, std::optional<double> time_limit_s) {
    if (WIFSIGNALED(status) && WTERMSIG(status) == SIGALRM && limits_loading(time_limit_s))
        return {Status::not_converged, time_limit_reason};
    return failure_for(status);
}

void solve_point(const Task& task, Session* deck, const PointStore& store, int point,
                 const Watch& watch) try {
    supervise(
        [&] {
            solve_and_store(task, deck, store, point);
            return 0;
        },
        watch);
} catch (const Failure& failure) {
    store_mishap(task.deck, failure, store, point);
}

}  // namespace ngpss
