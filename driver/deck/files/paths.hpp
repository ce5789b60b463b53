// The files that a deck names, which it may have named on another machine.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace ngpss {

std::string unquoted(std::string word);

/// With quotes, `~`, environment variables and backslashes understood.
std::optional<std::filesystem::path> find_file(const std::string& name,
                                               const std::vector<std::filesystem::path>& folders);

/// The file in `folders` that has the longest end of the name, in any letter case, and is none of
/// `others`. Those are canonical.
std::optional<std::filesystem::path> find_moved_file(
    const std::string& name, const std::vector<std::filesystem::path>& folders,
    const std::vector<std::filesystem::path>& others);

/// The first environment variable in the name that is not set, or nothing.
std::string unset_variable(const std::string& name);

/// The last part of a path of any system, in lower case.
std::string base_name(const std::string& name);

}  // namespace ngpss
