// What the program is doing, for a profiler to sample. Marking it costs one store, and no timer.
#pragma once

#include <array>
#include <atomic>

namespace ngpss {

enum class Activity { parsing, start_up, devices, factoring, steps, sensitivities, noise, output };

inline constexpr std::array activity_names{"parsing", "start_up",      "devices", "factoring",
                                           "steps",   "sensitivities", "noise",   "output"};

inline constinit thread_local std::atomic<Activity> present_activity{Activity::parsing};

class Doing {
public:
    explicit Doing(Activity activity) : before_(present_activity.load(std::memory_order_relaxed)) {
        present_activity.store(activity, std::memory_order_relaxed);
    }
    ~Doing() { present_activity.store(before_, std::memory_order_relaxed); }
    Doing(const Doing&) = delete;
    Doing& operator=(const Doing&) = delete;

private:
    Activity before_;
};

}  // namespace ngpss
