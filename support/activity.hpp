// What the program is doing, for a profiler to sample. Marking it costs one store, and no timer.
#pragma once

#include <array>
#include <atomic>

namespace ngpss {

enum class Activity {
    parsing,
    start_up,
    devices,
    factoring,
    steps,
    sensitivities,
    noise,
    output,
    verification
};

inline constexpr std::array activity_names{"parsing",   "start_up", "devices",
                                           "factoring", "steps",    "sensitivities",
                                           "noise",     "output",   "verification"};

struct alignas(64) ActivitySlot {
    std::atomic<Activity> activity{Activity::parsing};
};

/// A profiler samples the main thread's slot, or the helpers' while that thread waits for them.
inline ActivitySlot main_slot, helpers_slot;
inline std::atomic<ActivitySlot*> watched_slot{&main_slot};
inline constinit thread_local ActivitySlot* own_slot = &main_slot;

class Doing {
public:
    explicit Doing(Activity activity)
        : before_(own_slot->activity.load(std::memory_order_relaxed)) {
        own_slot->activity.store(activity, std::memory_order_relaxed);
    }
    ~Doing() { own_slot->activity.store(before_, std::memory_order_relaxed); }
    Doing(const Doing&) = delete;
    Doing& operator=(const Doing&) = delete;

private:
    Activity before_;
};

}  // namespace ngpss
