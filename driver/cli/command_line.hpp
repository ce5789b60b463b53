#pragma once

#include <filesystem>

#include "driver/options.hpp"

namespace ngpss {

struct CommandLine {
    std::filesystem::path deck;
    std::filesystem::path folder;
    Options options;
    bool is_verbose = false;
    /// The help or the version, if that is all that was asked for.
    std::string reply;
};

/// Known even if the rest cannot be parsed.
bool wants_json(const std::vector<std::string>& arguments);

/// Throws bad_input or unsupported. `arguments` does not hold the program's name.
CommandLine parse_command_line(std::vector<std::string> arguments);

}  // namespace ngpss
