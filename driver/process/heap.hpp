#pragma once

#include <future>

namespace ngpss {

/// New pages are slow to get. This has malloc keep what is freed, and ask for huge pages.
void prepare_heap();

/// Runs `work` in a thread, which has a heap of its own. A deck's reading leaves many pages half
/// free, and every forked child would copy them as it filled them.
template <typename Work>
auto on_own_heap(const Work& work) {
    return std::async(std::launch::async, work).get();
}

}  // namespace ngpss
