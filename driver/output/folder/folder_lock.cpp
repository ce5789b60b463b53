#include "driver/output/folder/folder_lock.hpp"

#include <cerrno>

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/file.h>
#include <sys/vfs.h>
#include <unistd.h>

namespace ngpss {

FolderLock::FolderLock(const std::filesystem::path& folder) {
    // Other hosts of an NFS see only the lock of a file that is open for writing.
    struct statfs system {};
    const bool is_shared = statfs(folder.c_str(), &system) == 0 && system.f_type == NFS_SUPER_MAGIC;
    if ((is_shared || !take(folder, O_RDONLY | O_DIRECTORY)) && access(folder.c_str(), W_OK) == 0)
        take(folder / ".ngpss.lock", O_RDWR | O_CREAT | O_NOFOLLOW);
}

FolderLock::~FolderLock() {
    if (file_ >= 0)
        close(file_);
}

bool FolderLock::take(const std::filesystem::path& path, int flags) {
    constexpr mode_t for_all = 0666;
    if (file_ >= 0)
        close(file_);
    file_ = open(path.c_str(), flags | O_CLOEXEC, for_all);
    while (file_ >= 0 && flock(file_, LOCK_EX) != 0)
        if (errno != EINTR)
            return false;
    return file_ >= 0;
}

}  // namespace ngpss
