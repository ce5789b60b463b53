// Runs the work in a child process, so that a crash or a hang inside ngspice is still reported.
#pragma once

#include <functional>

#include "linearize/interface/failure.hpp"

namespace ngpss {

/// The exit code that `work` returns. Throws the Failure that fits if it never returns.
/// Ctrl-C sets `interrupt_requested` in the child, which is killed if it does not heed that.
int supervise(const std::function<int()>& work);

/// For the child: ends it unless this is called again, with false, within the time allowed.
void limit_loading_time(bool is_loading);

/// For the child: from here on it is let finish, however long ago Ctrl-C came.
void begin_reporting();

}  // namespace ngpss
