// Threads that share out the parts of a job. They stay for the next one, since starting a thread
// takes as long as ten small time steps.
#pragma once

#include <atomic>
#include <chrono>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>

#include "support/activity.hpp"

namespace ngpss {

class Crew {
public:
    /// The one that this thread made last, and still has.
    static inline constinit thread_local Crew* present = nullptr;

    Crew() : before_(std::exchange(present, this)) {}
    Crew(const Crew&) = delete;
    Crew& operator=(const Crew&) = delete;
    /// Does not wait for the helpers to end: on a busy machine one may take milliseconds to wake.
    ~Crew() {
        present = before_;
        board_->announce(dismissed);
    }

    /// Calls work(0) to work(parts - 1), in as many threads. The caller takes each part that no
    /// helper has come for, so a busy machine costs little. Passes on an exception.
    void run(int parts, const std::function<void(int)>& work) {
        hire(parts - 1);
        Crew* const usual = std::exchange(present, nullptr);  // A job within a part needs another.
        Board& board = *board_;
        board.work = &work;
        board.unfinished = parts;
        helpers_slot.activity = own_slot->activity.load();
        board.announce(parts - 1);
        board.do_part(0);
        board.take_parts();
        watched_slot = &helpers_slot;
        for (int left = board.unfinished; left > 0; left = board.unfinished)
            await_change(board.unfinished, left);
        watched_slot = &main_slot;
        present = usual;
        if (board.failure)
            std::rethrow_exception(std::exchange(board.failure, nullptr));
    }

private:
    static constexpr int dismissed = -1;

    // All that a helper touches between jobs.
    struct Board {
        const std::function<void(int)>* work = nullptr;
        std::atomic<int> open = 0;  // The highest part that no one has taken.
        std::atomic<int> unfinished = 0;
        std::mutex mutex;
        std::exception_ptr failure;

        void announce(int open_parts) {
            open = open_parts;
            open.notify_all();
        }

        void take_parts() {
            for (int part = open; part > 0; part = open)
                if (open.compare_exchange_weak(part, part - 1))
                    do_part(part);
        }

        void do_part(int part) {
            try {
                (*work)(part);
            } catch (...) {
                const std::lock_guard lock(mutex);
                failure = std::current_exception();
            }
            if (--unfinished == 0)
                unfinished.notify_one();
        }
    };

    // A sleeping core is slow to wake, and the next job is mostly near.
    static void await_change(const std::atomic<int>& value, int old) {
        using Clock = std::chrono::steady_clock;
        const Clock::time_point end = Clock::now() + std::chrono::microseconds(300);
        while (value == old && Clock::now() < end)
            std::this_thread::yield();
        value.wait(old);
    }

    void hire(int count) {
        try {
            for (; helpers_ < count; ++helpers_)
                std::thread([board = board_] {
                    own_slot = &helpers_slot;
                    for (board->take_parts(); board->open != dismissed; board->take_parts())
                        await_change(board->open, 0);
                }).detach();
        } catch (const std::system_error&) {
            // The caller does their parts.
        }
    }

    Crew* before_;
    std::shared_ptr<Board> board_ = std::make_shared<Board>();
    int helpers_ = 0;
};

}  // namespace ngpss
