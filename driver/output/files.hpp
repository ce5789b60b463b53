// The result on disk. A failed run writes under other names, so it replaces no earlier result.
#pragma once

#include <filesystem>

#include "driver/result.hpp"

namespace ngpss {

/// "amp.pss" in the working folder, for "circuits/amp.cir".
std::filesystem::path default_folder(const std::filesystem::path& deck);

/// Throws bad_input if results could not be written there. Creates nothing.
void check_folder(const std::filesystem::path& folder);

/// Writes every file whole before it renames any. Returns the paths, the JSON result's last.
std::vector<std::filesystem::path> write_files(const Result& result,
                                               const std::filesystem::path& folder);

}  // namespace ngpss
