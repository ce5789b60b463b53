// A saved orbit as a JSON file. docs/results.md describes it.
#pragma once

#include <filesystem>
#include <string>

#include "ngpss/saved_orbit.hpp"

namespace ngpss {

std::string to_orbit_file(const SavedOrbit& orbit);

/// Throws bad_input.
SavedOrbit read_orbit_file(const std::filesystem::path& path);

}  // namespace ngpss
