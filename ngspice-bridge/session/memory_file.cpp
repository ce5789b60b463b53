#include "ngspice-bridge/session/memory_file.hpp"

#include <cerrno>
#include <system_error>

#include <sys/mman.h>
#include <unistd.h>

#include "support/failure.hpp"

namespace ngpss {
namespace {

Failure no_room(int error) {
    return {Status::simulator_error,
            "cannot hold an included file in memory: " + std::generic_category().message(error)};
}

}  // namespace

MemoryFile::MemoryFile(std::string_view text) : descriptor_(memfd_create("ngpss", MFD_CLOEXEC)) {
    if (descriptor_ < 0)
        throw no_room(errno);
    while (!text.empty()) {
        const ssize_t written = write(descriptor_, text.data(), text.size());
        if (written >= 0) {
            text.remove_prefix(written);
        } else if (const int error = errno; error != EINTR) {
            close(descriptor_);
            throw no_room(error);
        }
    }
}

MemoryFile::~MemoryFile() {
    close(descriptor_);
}

std::string MemoryFile::path() const {
    return "/proc/self/fd/" + std::to_string(descriptor_);
}

}  // namespace ngpss
