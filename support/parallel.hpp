#pragma once

#include <algorithm>
#include <future>
#include <thread>
#include <vector>

namespace ngpss {

/// Calls work(first, end) on ranges that cover [0, count), in several threads if there are at least
/// `worth_a_thread` items for each. Passes on an exception.
template <typename Work>
void in_parallel(int count, int worth_a_thread, const Work& work) {
    int threads = count / std::max(1, worth_a_thread);
    if (threads > 1)
        threads = std::min({threads, static_cast<int>(std::thread::hardware_concurrency()), 8});
    threads = std::max(1, threads);
    const auto bound = [&](long part) { return static_cast<int>(count * part / threads); };
    std::vector<std::future<void>> others;
    for (int part = 1; part < threads; ++part)
        others.push_back(std::async(std::launch::async, work, bound(part), bound(part + 1)));
    work(0, bound(1));
    for (std::future<void>& other : others)
        other.get();
}

}  // namespace ngpss
