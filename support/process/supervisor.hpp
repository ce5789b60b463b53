// Runs work in child processes, so that a crash or a hang inside ngspice is still reported.
#pragma once

#include <functional>
#include <optional>

#include <sys/mman.h>
#include <sys/types.h>

#include "support/failure.hpp"

namespace ngpss {

struct Watch {
    std::optional<double> time_limit_s;
    /// Told what the child is doing and how far it is, several times a second.
    std::function<void(const std::string&)> show;
};

/// The exit code that `work` returns. Throws the Failure that fits if it never returns. Ctrl-C and
/// the time limit set `interrupt_requested` in the child, which is killed if it does not heed that.
int supervise(const std::function<int()>& work, const Watch& watch = {});

/// Starts a child that ends with `work`, or with this process.
pid_t spawn(const std::function<int()>& work);
/// Why a child with this wait status never finished its work.
Failure failure_for(int status);
/// From now on Ctrl-C and SIGTERM set `interrupt_requested`, and end a wait for a child.
void heed_interrupts();

/// For a child: ends it unless this is called again, with false, within the time allowed.
void limit_loading_time(bool is_loading);
/// For a supervised child: what it is doing. It is shown even while ngspice holds the child up.
void announce(const std::string& stage);
/// For a supervised child: from here on it is let finish, however long ago Ctrl-C came.
void begin_reporting();

/// Zeroed memory that children share with their parent.
template <typename T>
class SharedArray {
public:
    explicit SharedArray(std::size_t count)
        : bytes_(count * sizeof(T)),
          memory_(
              mmap(nullptr, bytes_, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0)) {
        if (memory_ == MAP_FAILED)
            throw Failure(Status::simulator_error, "out of memory");
    }
    ~SharedArray() { munmap(memory_, bytes_); }
    SharedArray(const SharedArray&) = delete;
    SharedArray& operator=(const SharedArray&) = delete;

    T& operator[](std::size_t index) const { return static_cast<T*>(memory_)[index]; }

private:
    std::size_t bytes_;
    void* memory_;
};

}  // namespace ngpss
