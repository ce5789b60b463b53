// Sequences that may be too long for memory. Their elements never move.
#pragma once

#include <algorithm>
#include <bit>
#include <cstring>
#include <iterator>
#include <memory>
#include <vector>

#include "support/memory/scratch.hpp"

namespace ngpss {

/// Rows of `width` values each.
template <typename Value>
class Rows {
public:
    /// If fewer rows are expected than fill a usual slab, the slabs are smaller.
    explicit Rows(std::size_t width = 1, std::size_t expected = slab_bytes)
        : width_(width),
          shift_(std::bit_width(
              std::min(std::max<std::size_t>(expected, 1) - 1,
                       slab_bytes / 2 / (sizeof(Value) * std::max<std::size_t>(width, 1))))) {}
    Rows(const Rows& other) : width_(other.width_), shift_(other.shift_) {
        for (std::size_t row = 0; row < other.size(); ++row)
            std::uninitialized_copy_n(other[row], width_, add());
    }
    Rows(Rows&& other) noexcept : Rows() { swap(other); }
    Rows& operator=(Rows other) noexcept {
        swap(other);
        return *this;
    }
    ~Rows() {
        if constexpr (!std::is_trivially_destructible_v<Value>)
            for (std::size_t row = 0; row < size_; ++row)
                std::destroy_n((*this)[row], width_);
    }

    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] std::size_t width() const { return width_; }
    [[nodiscard]] Value* operator[](std::size_t row) const {
        const std::size_t slab = row >> shift_;
        return slabs_[slab].template as<Value>() + (row - (slab << shift_)) * width_;
    }

    /// Room for one more row, whose values the caller constructs.
    [[nodiscard]] Value* add() {
        if (size_ == slabs_.size() << shift_)
            slabs_.emplace_back((std::max<std::size_t>(width_, 1) * sizeof(Value)) << shift_);
        return (*this)[size_++];
    }

private:
    static constexpr std::size_t slab_bytes = 65536;

    void swap(Rows& other) noexcept {
        std::swap(width_, other.width_);
        std::swap(shift_, other.shift_);
        std::swap(size_, other.size_);
        slabs_.swap(other.slabs_);
    }

    std::size_t width_;
    std::size_t shift_;  // A slab has 2^shift rows.
    std::size_t size_ = 0;
    std::vector<Slab> slabs_;
};

template <typename Value>
class Paged {
public:
    template <typename Seen>
    struct Iterator {
        using value_type = Value;
        using difference_type = std::ptrdiff_t;

        const Rows<Value>* rows = nullptr;
        std::size_t index = 0;

        Seen& operator*() const { return *(*rows)[index]; }
        Iterator& operator++() { return *this = {rows, index + 1}; }
        Iterator operator++(int) { return {rows, index++}; }
        bool operator==(const Iterator&) const = default;
    };

    Paged() = default;
    explicit Paged(std::size_t expected) : rows_(1, expected) {}

    [[nodiscard]] std::size_t size() const { return rows_.size(); }
    [[nodiscard]] const Value& operator[](std::size_t k) const { return *rows_[k]; }
    [[nodiscard]] Value& operator[](std::size_t k) { return *rows_[k]; }
    [[nodiscard]] const Value& front() const { return *rows_[0]; }
    [[nodiscard]] const Value& back() const { return *rows_[size() - 1]; }
    [[nodiscard]] Value& back() { return *rows_[size() - 1]; }
    [[nodiscard]] Iterator<const Value> begin() const { return {&rows_, 0}; }
    [[nodiscard]] Iterator<const Value> end() const { return {&rows_, size()}; }
    [[nodiscard]] Iterator<Value> begin() { return {&rows_, 0}; }
    [[nodiscard]] Iterator<Value> end() { return {&rows_, size()}; }

    void push_back(Value value) { std::construct_at(rows_.add(), std::move(value)); }

private:
    Rows<Value> rows_;
};

}  // namespace ngpss
