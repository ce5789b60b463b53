#include "support/memory/scratch.hpp"

#include <algorithm>
#include <memory>
#include <new>

#include "ngpss/solver_options.hpp"
#include "support/memory/scratch_file.hpp"

namespace ngpss {
namespace {

// Of the limit: for slabs on the heap, and for the file's pages. The rest is for the results.
constexpr double heap_share = 0.2;
constexpr double page_share = 0.1;
constexpr double min_pages = 8;

double limit_bytes = SolverOptions{}.memory_bytes;
double heap_bytes = 0;
double counted_pages = 0;
// It is never destroyed at exit, since a static object may still hold slabs then.
ScratchFile* file = nullptr;

}  // namespace

void set_memory_limit(double bytes) {
    limit_bytes = bytes;
}

double memory_limit() {
    return limit_bytes;
}

void require_room(double bytes) {
    const double beyond_heap = bytes - std::max(0.0, heap_share * limit_bytes - heap_bytes);
    if (beyond_heap > 0)
        ScratchFile::require_disk(beyond_heap - (file != nullptr ? file->spare_bytes() : 0));
}

double bytes_in_scratch_file() {
    return file != nullptr ? file->used_bytes() : 0;
}

Slab::Slab(std::size_t bytes) : bytes_(bytes) {
    if (heap_bytes + static_cast<double>(bytes) <= heap_share * limit_bytes) {
        data_ = ::operator new(bytes);
        heap_bytes += static_cast<double>(bytes);
        return;
    }
    if (file == nullptr)
        file = new ScratchFile;
    const ScratchFile::Extent extent = file->take(bytes);
    data_ = extent.data;
    stamps_ = extent.page_stamps.data();
    pages_ = extent.page_stamps.size();
}

Slab::~Slab() {
    if (stamps_ == nullptr) {
        ::operator delete(data_);
        heap_bytes -= static_cast<double>(bytes_);
        return;
    }
    file->give_back(data_, bytes_);
    if (file->used_bytes() == 0)
        delete std::exchange(file, nullptr);
}

void Slab::count_pages() const {
    const std::span stamps(stamps_, pages_);
    const auto is_new = [](long stamp) { return stamp != present_stamp; };
    const auto fresh = static_cast<double>(std::ranges::count_if(stamps, is_new));
    counted_pages += fresh;
    if (fresh > 0 &&
        counted_pages > std::max(min_pages, page_share * limit_bytes / ScratchFile::page_bytes)) {
        file->drop_pages();
        ++present_stamp;
        counted_pages = static_cast<double>(pages_);
    }
    std::ranges::fill(stamps, present_stamp);
}

}  // namespace ngpss
