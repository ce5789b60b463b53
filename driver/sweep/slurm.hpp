// Hands a sweep's points to Slurm as a job array.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace ngpss {

/// Task K of `tasks` runs this program with `arguments` and `--part K/tasks`, in the working
/// folder. Waits for all of them, and cancels them on Ctrl-C. The script and the logs go into
/// `folder`. Throws bad_input if Slurm takes no job.
void run_job_array(const std::vector<std::string>& arguments, int tasks,
                   const std::vector<std::string>& sbatch_options,
                   const std::filesystem::path& folder);

}  // namespace ngpss
