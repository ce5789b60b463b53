// The little that is read from a Verilog-A file without its compiler.
#pragma once

#include <filesystem>
#include <vector>

#include "support/digest.hpp"

namespace ngpss {

/// The modules that the file itself declares, in lower case.
std::vector<std::string> modules_in(const std::filesystem::path& source);

/// Of the file and all that it may include, whatever its conditions say.
Digest digest_of_source(const std::filesystem::path& source);

}  // namespace ngpss
