#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace ngpss {

/// 64-bit FNV-1a. It tells apart texts that differ by accident, and is the same on every machine.
class Digest {
public:
    Digest& add(std::string_view text) {
        for (const char c : text)
            mix(static_cast<unsigned char>(c));
        mix(0);
        return *this;
    }

    [[nodiscard]] std::string text() const { return std::to_string(value_); }

private:
    void mix(unsigned byte) { value_ = (value_ ^ byte) * 0x100000001b3U; }

    std::uint64_t value_ = 0xcbf29ce484222325U;
};

}  // namespace ngpss
