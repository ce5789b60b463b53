#pragma once

#include <algorithm>
#include <optional>

#include <sched.h>

#include "support/crew.hpp"

namespace ngpss {

inline int most_threads = 8;

inline int usable_threads() {
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof(cores), &cores) == 0
               ? std::min(CPU_COUNT(&cores), most_threads)
               : most_threads;
}

/// Calls work(first, end) on ranges that cover [0, count), in several threads if there are at least
/// `worth_a_thread` items for each. Passes on an exception.
template <typename Work>
void in_parallel(int count, int worth_a_thread, const Work& work) {
    int threads = count / std::max(1, worth_a_thread);
    threads = threads > 1 ? std::min(threads, usable_threads()) : 1;
    const auto bound = [&](long part) { return static_cast<int>(count * part / threads); };
    if (threads == 1)
        return work(0, count);

    std::optional<Crew> own;
    (Crew::present != nullptr ? *Crew::present : own.emplace()).run(threads, [&](int part) {
        work(bound(part), bound(part + 1));
    });
}

/// Calls work(0) to work(count - 1), all at once if `at_once`.
template <typename Work>
void for_each_part(int count, bool at_once, const Work& work) {
    in_parallel(count, at_once ? 1 : count, [&](int first, int end) {
        for (int part = first; part < end; ++part)
            work(part);
    });
}

}  // namespace ngpss
