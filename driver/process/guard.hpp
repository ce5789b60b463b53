// Starting a child process takes an eighth of a small circuit's run. So that work is done in the
// process itself, which after a crash starts afresh, with a sound heap, only to report it.
#pragma once

#include <functional>

namespace ngpss {

/// Like `supervise`, but it cannot outlive a SIGKILL, and it ends the process with the work's code.
/// `arguments` are main's. In the fresh process, the same call throws the failure.
[[noreturn]] void guard(char** arguments, const std::function<int()>& work);

}  // namespace ngpss
