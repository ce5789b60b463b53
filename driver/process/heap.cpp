#include "driver/process/heap.hpp"

#include <cstdint>
#include <cstdlib>

#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

namespace ngpss {

void prepare_heap() {
    constexpr int reserve_bytes = 256 << 20;
    constexpr std::uintptr_t huge_page_bytes = 2U << 20U;
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 2 * reserve_bytes);

    // The heap grows by the reserve, which costs addresses only. The block leads up to the first
    // huge page, and stays.
    char* const start = static_cast<char*>(sbrk(0));
    const std::uintptr_t gap =
        huge_page_bytes - reinterpret_cast<std::uintptr_t>(start) % huge_page_bytes;
    mallopt(M_TOP_PAD, reserve_bytes);
    [[maybe_unused]] static void* volatile const block = std::malloc(gap + (128U << 10U));
    mallopt(M_TOP_PAD, 16 << 20);
    if (char* const end = static_cast<char*>(sbrk(0)); end > start + gap)
        madvise(start + gap, end - start - gap, MADV_HUGEPAGE);
}

}  // namespace ngpss
