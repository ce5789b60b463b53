#include "driver/cli/sweep_flags.hpp"

#include <fmt/format.h>

#include "support/text.hpp"

namespace ngpss {
namespace {

Goal goal_in(const std::string& text) {
    Goal goal;
    const std::size_t equals = text.find('=');
    if (equals != std::string::npos)
        goal.quantity = lower(trim(text.substr(0, equals)));
    require(!goal.quantity.empty(), "--target " + text + ": expected a frequency, or NAME=VALUE");
    const std::string value = equals == std::string::npos ? text : text.substr(equals + 1);
    goal.target = (goal.is_frequency() ? frequency_of : number_of)("--target", value);
    return goal;
}

void check_sweep(const CommandLine& line) {
    const SweepOptions& sweep = line.sweep;
    require(sweep.jobs >= 1 && sweep.jobs <= 1024, "--jobs must be from 1 to 1024");
    require(line.time_limit_s.value_or(1) > 0, "--time-limit must be above 0");
    require(sweep.slurm_tasks.value_or(1) >= 1, "--slurm must be 1 or more");
    require(!sweep.axes.empty() || !(sweep.slurm_tasks || sweep.part),
            "--slurm and --part need --sweep or --monte-carlo");
    require(!line.options.check || (!line.tune && sweep.axes.empty()),
            "ngpss check takes no --sweep or --tune");
}

}  // namespace

SweepFlags::SweepFlags(Flags& flags, CommandLine& line) : line_(line) {
    SweepOptions& sweep = line.sweep;
    flags.group("Sweeps");
    flags.repeated(
        "--sweep", "NAME=VALUES", [&sweep](const std::string& text) { sweep.axes.push_back(text); },
        "START:STOP:STEP or A,B,C of a .param, device, temp or corner");
    flags.whole_number("--monte-carlo", "N", runs_, "Sweep N seeds, from --seed on");
    flags.whole_number("--jobs", "N", sweep.jobs, "Worker processes [1]");
    flags.whole_number("--slurm", "N", sweep.slurm_tasks,
                       "Run the points as a Slurm job array of N tasks");
    flags.repeated(
        "--sbatch", "OPTION",
        [&sweep](const std::string& text) { sweep.sbatch_options.push_back(text); },
        "For sbatch: --sbatch=--time=60");
    flags.text(
        "--part", "K/N",
        [&sweep](const std::string& text) {
            const auto [part, parts] = two_parts("--part", text, '/', "K/N");
            sweep.part = {whole_number_of("--part", part), whole_number_of("--part", parts)};
            require(sweep.part->first >= 1 && sweep.part->first <= sweep.part->second,
                    "--part " + text + ": K runs from 1 to N");
        },
        "Solve one part of the points, for a later run to merge");
    flags.text(
        "--tune", "NAME[=LO:HI]", [this](const std::string& text) { tuned_ = text; },
        "Find the value that gives --target");
    flags.text(
        "--target", "F|NAME=VALUE", [this](const std::string& text) { goal_ = goal_in(text); },
        "The frequency to tune to, or the value of a .meas card");
    flags.flag("--gains", line.options.source_gains,
               "df/dV of each DC source, as sweeps and --pnoise give");
}

void SweepFlags::finish() {
    if (runs_) {
        require(*runs_ >= 1, "--monte-carlo must be 1 or more");
        const long first = line_.options.deck.seed.value_or(1);
        line_.sweep.axes.insert(line_.sweep.axes.begin(),
                                fmt::format("@seed={}:{}:1", first, first + *runs_ - 1));
    }
    require(tuned_.has_value() == goal_.has_value(), "--tune and --target need each other");
    line_.tune = goal_;
    if (line_.tune)
        line_.tune->variable = tuned_.value_or("");
    check_sweep(line_);
}

}  // namespace ngpss
