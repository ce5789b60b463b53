// A nameless file in $TMPDIR, or else in /var/tmp, that is mapped into memory and handed out in
// pieces. It vanishes with the process, however that ends.
#pragma once

#include <cstddef>
#include <map>
#include <set>
#include <span>
#include <vector>

namespace ngpss {

class ScratchFile {
public:
    /// The most that the kernel maps at one fault.
    static constexpr std::size_t page_bytes = std::size_t{2} << 20U;

    /// Throws a Failure if its disk has fewer bytes free.
    static void require_disk(double bytes);

    ScratchFile();
    ~ScratchFile();
    ScratchFile(const ScratchFile&) = delete;
    ScratchFile& operator=(const ScratchFile&) = delete;

    struct Extent {
        void* data;
        std::span<long> page_stamps;  ///< One for each page that it lies on, for the caller's use.
    };
    [[nodiscard]] Extent take(std::size_t bytes);
    void give_back(void* data, std::size_t bytes);
    /// Takes all pages out of the process. They come back from the file when they are next used.
    void drop_pages() const;

    [[nodiscard]] double used_bytes() const { return static_cast<double>(used_); }
    [[nodiscard]] double spare_bytes() const { return static_cast<double>(size_ - used_); }

private:
    struct Region {
        void* reserved;  // A little more than is mapped, so that regions never touch.
        std::size_t bytes;
        std::vector<long> stamps;
    };

    void grow(std::size_t bytes);
    void add_gap(char* start, std::size_t bytes);
    std::size_t remove_gap(char* start);

    int descriptor_;
    std::size_t size_ = 0;
    std::size_t used_ = 0;
    std::map<char*, Region> regions_;
    std::map<char*, std::size_t> gaps_;
    std::set<std::pair<std::size_t, char*>> gaps_by_size_;
};

}  // namespace ngpss
