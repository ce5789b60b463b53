// Threads that share out the parts of a job. They stay for the next one, since starting a thread
// takes as long as ten small time steps.
#pragma once

#include <atomic>
#include <chrono>
#include <exception>
#include <functional>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "support/activity.hpp"

namespace ngpss {

class Crew {
public:
    /// The one that this thread made last, and still has.
    static inline constinit thread_local Crew* present = nullptr;

    Crew() : before_(std::exchange(present, this)) {}
    Crew(const Crew&) = delete;
    Crew& operator=(const Crew&) = delete;
    ~Crew() {
        present = before_;
        announce(dismissed);
    }

    /// Calls work(0) to work(parts - 1), in as many threads. The caller takes each part that no
    /// helper has come for, so a busy machine costs little. Passes on an exception.
    void run(int parts, const std::function<void(int)>& work) {
        hire(parts - 1);
        Crew* const usual = std::exchange(present, nullptr);  // A job within a part needs another.
        work_ = &work;
        unfinished_ = parts;
        helpers_slot.activity = own_slot->activity.load();
        announce(parts - 1);
        do_part(0);
        take_parts();
        watched_slot = &helpers_slot;
        for (int left = unfinished_; left > 0; left = unfinished_)
            await_change(unfinished_, left);
        watched_slot = &main_slot;
        present = usual;
        if (failure_)
            std::rethrow_exception(std::exchange(failure_, nullptr));
    }

private:
    static constexpr int dismissed = -1;

    // A sleeping core is slow to wake, and the next job is mostly near.
    static void await_change(const std::atomic<int>& value, int old) {
        using Clock = std::chrono::steady_clock;
        const Clock::time_point end = Clock::now() + std::chrono::microseconds(300);
        while (value == old && Clock::now() < end)
            std::this_thread::yield();
        value.wait(old);
    }

    void announce(int open_parts) {
        open_ = open_parts;
        open_.notify_all();
    }

    void hire(std::size_t count) {
        try {
            while (helpers_.size() < count)
                helpers_.emplace_back([this] {
                    own_slot = &helpers_slot;
                    for (take_parts(); open_ != dismissed; take_parts())
                        await_change(open_, 0);
                });
        } catch (const std::system_error&) {
            // The caller does their parts.
        }
    }

    void take_parts() {
        for (int part = open_; part > 0; part = open_)
            if (open_.compare_exchange_weak(part, part - 1))
                do_part(part);
    }

    void do_part(int part) {
        try {
            (*work_)(part);
        } catch (...) {
            const std::lock_guard lock(mutex_);
            failure_ = std::current_exception();
        }
        if (--unfinished_ == 0)
            unfinished_.notify_one();
    }

    Crew* before_;
    const std::function<void(int)>* work_ = nullptr;
    std::atomic<int> open_ = 0;  // The highest part that no one has taken.
    std::atomic<int> unfinished_ = 0;
    std::mutex mutex_;
    std::exception_ptr failure_;
    std::vector<std::jthread> helpers_;  // Last, so that they end first.
};

}  // namespace ngpss
