// Memory for what grows with the length of a period.
//
// Slabs come from the heap until they fill a share of the memory limit, and from then on from a
// nameless file. Addresses never change, but only the last few pages of that file that were asked
// for stay in the process. One thread at a time may use this.
#pragma once

#include <cstddef>
#include <utility>

namespace ngpss {

/// For the whole process, beyond what the circuit itself needs.
void set_memory_limit(double bytes);
double memory_limit();

/// Throws a Failure if slabs of this size in all would fit neither into memory nor onto the disk.
void require_room(double bytes);
/// Of the slabs that are in the file now.
double bytes_in_scratch_file();

class Slab {
public:
    Slab() = default;
    /// Aligned for any number. Throws a Failure if the disk is full.
    explicit Slab(std::size_t bytes);
    Slab(Slab&& other) noexcept { swap(other); }
    Slab& operator=(Slab&& other) noexcept {
        swap(other);
        return *this;
    }
    ~Slab();

    /// A pointer stays valid, but ask again for each use: that is how the pages are counted.
    template <typename Value>
    [[nodiscard]] Value* as() const {
        if (stamps_ != nullptr && (*stamps_ != present_stamp || pages_ > 1))
            count_pages();
        return static_cast<Value*>(data_);
    }
    [[nodiscard]] std::size_t bytes() const { return bytes_; }

private:
    void count_pages() const;
    void swap(Slab& other) noexcept {
        std::swap(data_, other.data_);
        std::swap(bytes_, other.bytes_);
        std::swap(stamps_, other.stamps_);
        std::swap(pages_, other.pages_);
    }

    // A page with this stamp has been counted since all pages last left the process.
    static inline long present_stamp = 1;

    void* data_ = nullptr;
    std::size_t bytes_ = 0;
    long* stamps_ = nullptr;  // Of its pages, if it is in the file.
    std::size_t pages_ = 0;
};

}  // namespace ngpss
