#pragma once

#include <filesystem>

namespace ngpss {

/// Waits until no other process has it. On a file system with no locks it does nothing.
class FolderLock {
public:
    explicit FolderLock(const std::filesystem::path& folder);
    ~FolderLock();
    FolderLock(const FolderLock&) = delete;
    FolderLock& operator=(const FolderLock&) = delete;

private:
    bool take(const std::filesystem::path& path, int flags);

    int file_ = -1;
};

}  // namespace ngpss
