// A text that ngspice can open by name, although it is on no disk.
#pragma once

#include <string>
#include <string_view>

namespace ngpss {

/// It lasts as long as this object, and is inherited by a forked process.
class MemoryFile {
public:
    /// Throws simulator_error if the system has no room for it.
    explicit MemoryFile(std::string_view text);
    MemoryFile(const MemoryFile&) = delete;
    MemoryFile(MemoryFile&&) = delete;
    MemoryFile& operator=(const MemoryFile&) = delete;
    MemoryFile& operator=(MemoryFile&&) = delete;
    ~MemoryFile();

    [[nodiscard]] std::string path() const;

private:
    int descriptor_;
};

}  // namespace ngpss
