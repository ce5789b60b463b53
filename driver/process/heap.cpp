#include "driver/process/heap.hpp"

#include <array>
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

    mallopt(M_ARENA_MAX, 1);

    // The first block makes the heap grow by the reserve, which costs addresses only. The second
    // leads up to the first huge page, which must not be touched before the advice. Both stay.
    constexpr std::size_t first_bytes = 1U << 20U;
    char* const old_end = static_cast<char*>(sbrk(0));
    mallopt(M_TOP_PAD, reserve_bytes);
    static std::array<char* volatile, 2> blocks;
    blocks[0] = static_cast<char*>(std::malloc(first_bytes));
    mallopt(M_TOP_PAD, 16 << 20);
    char* const end = static_cast<char*>(sbrk(0));
    if (end - old_end < reserve_bytes)
        return;
    char* const used = blocks[0] + first_bytes + 64;
    const std::uintptr_t gap =
        huge_page_bytes - reinterpret_cast<std::uintptr_t>(used) % huge_page_bytes;
    madvise(used + gap, end - used - gap, MADV_HUGEPAGE);
    blocks[1] = static_cast<char*>(std::malloc(gap));
}

}  // namespace ngpss
