#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "driver/output/folder/files.hpp"
#include "driver/sweep/goal.hpp"
#include "ngpss/options.hpp"

namespace ngpss {

struct SweepOptions {
    std::vector<std::string> axes;
    int jobs = 1;
    std::optional<int> slurm_tasks;
    std::vector<std::string> sbatch_options;
    std::optional<std::pair<int, int>> part;  ///< K of N, from 1.
};

struct CommandLine {
    std::vector<std::string> arguments;
    std::filesystem::path deck;
    Options options;
    FileOptions files;
    SweepOptions sweep;
    std::optional<Goal> tune;
    std::optional<double> time_limit_s;
    bool as_json = false;
    bool is_verbose = false;
    bool is_profiled = false;
    /// The help or the version, if that is all that was asked for.
    std::optional<std::string> reply;
};

/// Throws bad_input. `arguments` does not hold the program's name.
CommandLine parse_command_line(std::vector<std::string> arguments);

}  // namespace ngpss
