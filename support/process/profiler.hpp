// Splits the wall-clock time by activity, by sampling from a timer signal. Marking an activity
// costs one store.
#pragma once

#include <atomic>
#include <string>
#include <utility>
#include <vector>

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

inline std::atomic<Activity> present_activity{Activity::parsing};

class ProfileScope {
public:
    explicit ProfileScope(Activity activity)
        : before_(present_activity.load(std::memory_order_relaxed)) {
        present_activity.store(activity, std::memory_order_relaxed);
    }
    ~ProfileScope() { present_activity.store(before_, std::memory_order_relaxed); }
    ProfileScope(const ProfileScope&) = delete;
    ProfileScope& operator=(const ProfileScope&) = delete;

private:
    Activity before_;
};

/// What the solver has asked of the nonlinear devices.
struct Work {
    long devices = 0;
    long device_loads = 0;
};
inline Work work_done;

void start_profiler();

/// Seconds for each activity so far.
std::vector<std::pair<std::string, double>> profile_s();

}  // namespace ngpss
