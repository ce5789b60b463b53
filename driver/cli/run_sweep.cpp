#include <algorithm>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include "driver/cli/commands.hpp"
#include "driver/cli/flags.hpp"
#include "driver/cli/sweep_results.hpp"
#include "driver/cli/terminal.hpp"
#include "driver/sweep/points/choices.hpp"
#include "driver/sweep/points/digest.hpp"
#include "driver/sweep/slurm.hpp"
#include "driver/sweep/tune.hpp"
#include "driver/sweep/workers.hpp"
#include "support/interrupt.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

namespace fs = std::filesystem;

Plan plan_of(const CommandLine& line) {
    std::vector<Axis> axes;
    axes.reserve(line.sweep.axes.size());
    for (const std::string& text : line.sweep.axes)
        axes.push_back(parse_axis(line.deck, line.options.deck, text));
    if (!line.tune)
        return Plan(std::move(axes));
    const Variable tuned = variable_for(line.deck, line.options.deck, *line.tune);
    for (const Axis& axis : axes)
        if (axis.variable.name == tuned.name ||
            std::ranges::find_first_of(axis.variable.devices, tuned.devices) !=
                axis.variable.devices.end())
            throw bad_input("--sweep and --tune both set " + tuned.name);
    return Plan(std::move(axes));
}

// All but those that are known to change no point that is kept, so that a new flag counts. A point
// that meets the time limit is not kept.
std::vector<std::string> deciding_flags(const CommandLine& line) {
    std::vector<std::string> words{version()};
    for (auto word = line.arguments.begin(); word != line.arguments.end(); ++word) {
        const std::string flag = word->substr(0, word->find('='));
        if (is_one_of(flag, {"--jobs", "--slurm", "--sbatch", "--part", "--time-limit", "-o",
                             "--output"}))
            word += flag == *word && word + 1 != line.arguments.end() ? 1 : 0;
        else if (!is_one_of(flag, {"--json", "-v", "--verbose", "--no-report"}))
            words.push_back(*word);
    }
    // The deck counts by its content, however its path is spelt.
    if (std::ranges::count(words, line.deck.string()) == 1)
        std::erase(words, line.deck.string());
    return words;
}

// The lock ends with the last process that has it.
void lock(const fs::path& folder) {
    std::error_code ignored;
    fs::create_directories(folder, ignored);
    const int file = open((folder / "lock").c_str(), O_CREAT | O_RDWR | O_CLOEXEC, 0666);
    // The workers of a sweep that has just been killed take a moment to follow it.
    for (int tries = 0; file >= 0 && flock(file, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
         ++tries) {
        if (tries == 200)
            throw bad_input("another ngpss is running this sweep in " + folder.string());
        usleep(10000);
    }
}

int count_points(const Share& share, const std::function<bool(int)>& holds) {
    int count = 0;
    for (int point = share.first; point < share.end; ++point)
        count += holds(point) ? 1 : 0;
    return count;
}

// Returns how many points stand from an earlier run.
int take_up(const PointStore& store, const Share& share) {
    for (int point = share.first; point < share.end; ++point)
        if (store.has_mishap(point))
            store.discard(point);
    const int earlier = count_points(share, [&](int point) { return store.has(point); });
    if (earlier > 0)
        print(stderr, fmt::format("ngpss: {} of {} points are already finished\n", earlier,
                                  share.end - share.first));
    return earlier;
}

void solve_here(const CommandLine& line, const Plan& plan, const PointStore& store,
                const Share& share) {
    Task task{line.deck, line.options, line.tune};
    task.options.source_gains = true;
    ProgressLine progress(line.is_verbose);
    solve_points(task, plan, store, share,
                 {line.time_limit_s, [&](const std::string& text) { progress.show(text); }},
                 [&](const std::string& text) { progress.begin_stage(text); });
    progress.clear();
}

void require_all(const PointStore& store, const Share& share, bool by_tasks) {
    const int finished = count_points(share, [&](int point) { return store.has(point); });
    if (finished == share.end - share.first)
        return;
    const std::string folder = store.folder().string();
    throw Failure(Status::not_converged,
                  "{} after {} of {} points; the same command goes on from there",
                  interrupt_requested ? "interrupted"
                  : by_tasks          ? "the tasks, whose logs are in " + folder + ", ended"
                                      : "some of the files in " + folder + " were lost",
                  finished, share.end - share.first);
}

// The points stay for as long as another run could add to them.
void clear_up(const PointStore& store, const Share& share) {
    const int lost = count_points(share, [&](int point) { return store.has_mishap(point); });
    std::error_code ignored;
    if (lost == 0 || lost == share.end - share.first)
        fs::remove_all(store.folder(), ignored);
    else
        print(stderr,
              printable(fmt::format(
                  "ngpss: a crash, a full disk or the time limit ended {} of {} points; the "
                  "same command solves only those again, and takes the rest from {}\n",
                  lost, share.end - share.first, store.folder().string())));
}

}  // namespace

int run_sweep(const CommandLine& line) {
    const SweepOptions& sweep = line.sweep;
    validate(line.options);
    const Plan plan = plan_of(line);
    const std::string base = (line.files.folder / line.deck.stem()).string() + ".sweep";
    check_sweep_files(line, base);
    const PointStore store(
        base + "." + sweep_digest(line.deck, deciding_flags(line), line.options, plan), plan);

    const auto [part, parts] = sweep.part.value_or(std::pair(1, 1));
    const long size = plan.size();
    const Share share{static_cast<int>(size * (part - 1) / parts),
                      static_cast<int>(size * part / parts), sweep.jobs};
    const int count = share.end - share.first;
    if (!sweep.part)
        lock(store.folder());
    const bool by_tasks = take_up(store, share) < count && sweep.slurm_tasks && !sweep.part;
    if (by_tasks)
        run_job_array(line.arguments, std::min(sweep.slurm_tasks.value_or(1), count),
                      sweep.sbatch_options, store.folder());
    else
        solve_here(line, plan, store, share);
    require_all(store, share, by_tasks);
    if (sweep.part)
        return conclude(
            line.deck, Status::converged,
            fmt::format("{} points are stored for a run without --part to merge", count),
            line.as_json);

    if (discard_dissenters(store, count) > 0) {
        solve_here(line, plan, store, share);
        require_all(store, share, false);
    }
    const int code = merge_points(line, plan, store, base);
    clear_up(store, share);
    return code;
}

}  // namespace ngpss
