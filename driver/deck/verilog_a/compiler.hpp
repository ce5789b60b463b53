// Runs OpenVAF, and keeps what it makes.
#pragma once

#include <filesystem>

namespace ngpss {

/// The OSDI library of a Verilog-A file. It is compiled unless the cache has one from the same
/// text and compiler. Throws bad_input if there is no compiler, or with its complaint.
std::filesystem::path compiled_library(const std::filesystem::path& source);

}  // namespace ngpss
