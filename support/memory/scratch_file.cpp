#include "support/memory/scratch_file.hpp"

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <string>

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "support/failure.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

constexpr std::size_t alignment = 64;
// The file grows by this much, or by room for several of the piece that is wanted.
constexpr std::size_t min_region_bytes = std::size_t{64} << 20U;
constexpr std::size_t pieces_per_region = 8;
constexpr double reserve_bytes = 1e8;  // For the results, and for other programs.

// /tmp is often memory itself.
std::string folder() {
    const char* named = std::getenv("TMPDIR");
    return named != nullptr && *named != '\0' ? named
           : access("/var/tmp", W_OK) == 0    ? "/var/tmp"
                                              : "/tmp";
}

Failure no_room(const std::string& cause) {
    return {Status::not_converged,
            "the period does not fit into --memory, and its scratch file in {} {}; raise --memory "
            "or --accuracy, or set TMPDIR to another folder",
            folder(), cause};
}

std::size_t round_up(std::size_t count, std::size_t unit) {
    return (count + unit - 1) / unit * unit;
}

}  // namespace

void ScratchFile::require_disk(double bytes) {
    struct statvfs disk {};
    if (bytes <= 0 || statvfs(folder().c_str(), &disk) != 0)
        return;
    const double free_bytes =
        static_cast<double>(disk.f_bavail) * static_cast<double>(disk.f_frsize);
    if (bytes + reserve_bytes > free_bytes)
        throw no_room(fmt::format("would need {} more, where {} are free",
                                  engineering(bytes + reserve_bytes, "B", 2),
                                  engineering(free_bytes, "B", 2)));
}

ScratchFile::ScratchFile() {
    std::string path = folder() + "/ngpss-XXXXXX";
    descriptor_ = mkostemp(path.data(), O_CLOEXEC);
    if (descriptor_ < 0)
        throw no_room(fmt::format("cannot be made: {}", std::strerror(errno)));
    unlink(path.c_str());
}

ScratchFile::~ScratchFile() {
    for (const auto& [start, region] : regions_)
        munmap(region.reserved, region.bytes + 2 * page_bytes);
    close(descriptor_);
}

// With its blocks allocated first, a full disk is an error here and not a crash later.
void ScratchFile::grow(std::size_t bytes) {
    require_disk(static_cast<double>(bytes));
    const auto offset = static_cast<off_t>(size_);
    int error = EINTR;
    while (error == EINTR)
        error = posix_fallocate(descriptor_, offset, static_cast<off_t>(bytes));
    if (error != 0)
        throw no_room(fmt::format("cannot grow: {}", std::strerror(error)));
    void* reserved = mmap(nullptr, bytes + 2 * page_bytes, PROT_NONE,
                          MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (reserved == MAP_FAILED)
        throw std::bad_alloc();
    char* start = static_cast<char*>(reserved) + page_bytes -
                  reinterpret_cast<std::uintptr_t>(reserved) % page_bytes;
    regions_[start] = {reserved, bytes, std::vector<long>(bytes / page_bytes)};
    if (mmap(start, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED, descriptor_, offset) ==
        MAP_FAILED)
        throw no_room(fmt::format("cannot be mapped: {}", std::strerror(errno)));
    madvise(start, bytes, MADV_HUGEPAGE);
    size_ += bytes;
    add_gap(start, bytes);
}

void ScratchFile::add_gap(char* start, std::size_t bytes) {
    gaps_.emplace(start, bytes);
    gaps_by_size_.emplace(bytes, start);
}

std::size_t ScratchFile::remove_gap(char* start) {
    const auto gap = gaps_.find(start);
    if (gap == gaps_.end())
        return 0;
    const std::size_t bytes = gap->second;
    gaps_.erase(gap);
    gaps_by_size_.erase({bytes, start});
    return bytes;
}

ScratchFile::Extent ScratchFile::take(std::size_t bytes) {
    bytes = round_up(bytes, alignment);
    if (gaps_by_size_.empty() || gaps_by_size_.rbegin()->first < bytes)
        grow(round_up(std::max(min_region_bytes, pieces_per_region * bytes), page_bytes));
    char* start = gaps_by_size_.lower_bound({bytes, nullptr})->second;
    if (const std::size_t rest = remove_gap(start) - bytes; rest > 0)
        add_gap(start + bytes, rest);
    used_ += bytes;

    auto& [base, region] = *std::prev(regions_.upper_bound(start));
    const auto offset = static_cast<std::size_t>(start - base);
    const std::size_t first = offset / page_bytes;
    return {start,
            std::span(region.stamps).subspan(first, (offset + bytes - 1) / page_bytes + 1 - first)};
}

void ScratchFile::give_back(void* data, std::size_t bytes) {
    bytes = round_up(bytes, alignment);
    used_ -= bytes;
    char* start = static_cast<char*>(data);
    bytes += remove_gap(start + bytes);
    if (const auto after = gaps_.lower_bound(start); after != gaps_.begin())
        if (const auto [before, length] = *std::prev(after); before + length == start) {
            bytes += remove_gap(before);
            start = before;
        }
    add_gap(start, bytes);
}

void ScratchFile::drop_pages() const {
    for (const auto& [start, region] : regions_)
        madvise(start, region.bytes, MADV_DONTNEED);
}

}  // namespace ngpss
