#include "driver/sweep/slurm.hpp"

#include <cerrno>
#include <csignal>
#include <cstring>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/wait.h>
#include <unistd.h>

#include "driver/output/folder/batch.hpp"
#include "support/interrupt.hpp"
#include "support/process/supervisor.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

namespace fs = std::filesystem;

std::string for_shell(const std::string& word) {
    std::string quoted = "'";
    for (const char c : word)
        quoted += c == '\'' ? std::string("'\\''") : std::string(1, c);
    return quoted + "'";
}

// In `folder`, with its standard output in the file `output` there. Ctrl-C ends the wait.
void run_program(std::vector<std::string> words, const fs::path& folder, const char* output) {
    const pid_t child = spawn([&] {
        std::vector<char*> argv;
        argv.reserve(words.size() + 1);
        for (std::string& word : words)
            argv.push_back(word.data());
        argv.push_back(nullptr);
        if (chdir(folder.c_str()) == 0 && dup2(creat(output, 0666), STDOUT_FILENO) >= 0)
            execvp(argv[0], argv.data());
        fmt::print(stderr, "ngpss: cannot run {}: {}\n", words[0], std::strerror(errno));
        return 127;
    });
    while (waitpid(child, nullptr, 0) < 0 && errno == EINTR)
        kill(child, SIGKILL);
}

}  // namespace

void run_job_array(const std::vector<std::string>& arguments, int tasks,
                   const std::vector<std::string>& sbatch_options, const fs::path& folder) {
    std::string script =
        fmt::format("#!/bin/sh\ncd {} || exit\nexec {}", for_shell(fs::current_path()),
                    for_shell(fs::read_symlink("/proc/self/exe")));
    script += fmt::format(" --part \"$SLURM_ARRAY_TASK_ID/{}\"", tasks);
    for (const std::string& argument : arguments)
        script += " " + for_shell(argument);
    Batch batch;
    batch.add(folder / "job.sh", script + "\n");
    batch.commit();

    std::vector<std::string> command{"sbatch", "--job-name=ngpss", "--output=task-%a.log"};
    command.insert(command.end(), sbatch_options.begin(), sbatch_options.end());
    command.insert(command.end(),
                   {"--wait", "--parsable", fmt::format("--array=1-{}", tasks), "job.sh"});
    heed_interrupts();
    run_program(command, folder, "job-id");
    const std::string job = split(read_bytes(folder / "job-id"), ';').front();
    if (job.empty() && !interrupt_requested)
        throw bad_input("--slurm: sbatch took no job; its reason is on standard error");
    if (interrupt_requested && !job.empty())
        run_program({"scancel", job}, folder, "cancelled");
}

}  // namespace ngpss
