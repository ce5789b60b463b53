#include <algorithm>
#include <iostream>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include "driver/cli/commands.hpp"
#include "driver/cli/flags.hpp"
#include "driver/cli/terminal.hpp"
#include "driver/deck/deck.hpp"
#include "driver/deck/verilog_a/verilog_a.hpp"
#include "driver/output/batch.hpp"
#include "driver/output/json.hpp"
#include "driver/output/report.hpp"
#include "driver/sweep/slurm.hpp"
#include "driver/sweep/table.hpp"
#include "driver/sweep/workers.hpp"
#include "support/interrupt.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

namespace fs = std::filesystem;

// Of all that decides the points' results, so that only the same sweep is ever taken up again.
std::string digest_of(const CommandLine& line, const Plan& plan) {
    Digest digest;
    digest.add(version());
    for (auto word = line.arguments.begin(); word != line.arguments.end(); ++word) {
        const std::string flag = word->substr(0, word->find('='));
        if (is_one_of(flag, {"--jobs", "--slurm", "--sbatch", "--part", "-o", "--output"}))
            word += flag == *word && word + 1 != line.arguments.end() ? 1 : 0;
        else if (*word != line.deck.string() &&
                 !is_one_of(flag, {"--json", "-v", "--verbose", "--no-report"}))
            digest.add(*word);
    }
    std::vector<std::optional<std::string>> corners{line.options.deck.corner};
    for (const Axis& axis : plan.axes())
        if (axis.variable.kind == Variable::Kind::corner)
            corners.assign(axis.values.begin(), axis.values.end());
    DeckOptions options = line.options.deck;
    for (const std::optional<std::string>& corner : corners) {
        std::vector<std::string> notices;
        options.corner = corner;
        Netlist netlist = read_deck(line.deck, options, notices).netlist;
        add_verilog_a(netlist, options, notices);  // Here, so that the workers need not compile.
        digest.add(digest_of(netlist).text());
    }
    return digest.text();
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

int count_finished(const PointStore& store, const Share& share) {
    int count = 0;
    for (int point = share.first; point < share.end; ++point)
        count += store.has(point) ? 1 : 0;
    return count;
}

// One point at a time, so that a long sweep needs no more memory than a short one.
void write_json(std::ostream& out, const Result& head, const PointStore& store, int count) {
    std::string text = to_json(head);
    add_key(text, "sweep", "[");
    out << text.substr(0, text.rfind('[') + 1);
    for (int point = 0; point < count; ++point)
        out << (point > 0 ? ",\n" : "\n") << trim(store.get(point));
    out << "]\n}\n";
}

int merge(const CommandLine& line, const Plan& plan, const PointStore& store,
          const std::string& base) {
    SweepTable table(plan);
    for (int point = 0; point < plan.size(); ++point)
        table.add(store.get(point));
    Result head;
    head.deck = line.deck.string();
    head.ngspice = line.options.deck.ngspice;
    head.title = table.title();
    head.status = table.status();
    head.message = table.message();
    head.warnings = table.warnings();

    const bool has_any = table.column("frequency_hz") != nullptr;
    const std::string name = base + (has_any ? "" : ".failed");
    Batch batch({line.deck});
    batch.add(name + ".csv", [&](std::ostream& out) { table.write_csv(out); });
    if (line.files.report)
        batch.add(name + ".html", report_page(to_json(head), "sweep", table.json()));
    batch.add(name + ".json",
              [&](std::ostream& out) { write_json(out, head, store, plan.size()); });
    for (const std::string& old : {name, base + ".failed"})
        for (const char* ending : {".csv", ".html", ".json"})
            batch.supersede(old + ending);
    batch.commit();

    if (line.as_json) {
        write_json(std::cout, head, store, plan.size());
    } else {
        table.write_text(std::cout);
        std::cout << printable(fmt::format("Results: {0}.json and {0}.csv\n", name));
    }
    std::cout.flush();
    print_complaints(head);
    std::error_code ignored;
    fs::remove_all(store.folder(), ignored);
    return exit_code(head);
}

}  // namespace

int run_sweep(const CommandLine& line) {
    const SweepOptions& sweep = line.sweep;
    validate(line.options);
    std::vector<Axis> axes;
    axes.reserve(sweep.axes.size());
    for (const std::string& text : sweep.axes)
        axes.push_back(parse_axis(line.deck, line.options.deck, text));
    const Plan plan(std::move(axes));
    const std::string base = (line.files.folder / line.deck.stem()).string() + ".sweep";
    const PointStore store(fmt::format("{}.{}", base, digest_of(line, plan)), plan);

    const auto [part, parts] = sweep.part.value_or(std::pair(1, 1));
    const long size = plan.size();
    const Share share{static_cast<int>(size * (part - 1) / parts),
                      static_cast<int>(size * part / parts), sweep.jobs};
    const int count = share.end - share.first;
    if (!sweep.part)
        lock(store.folder());
    const int earlier = count_finished(store, share);
    if (earlier > 0)
        print(stderr, fmt::format("ngpss: {} of {} points are already finished\n", earlier, count));

    if (sweep.slurm_tasks && !sweep.part && earlier < count) {
        run_job_array(line.arguments, std::min(*sweep.slurm_tasks, count), sweep.sbatch_options,
                      store.folder());
    } else {
        Options options = line.options;
        options.source_gains = true;
        ProgressLine progress(line.is_verbose);
        solve_points(line.deck, options, plan, store, share,
                     {line.time_limit_s, [&](const std::string& text) { progress.show(text); }},
                     [&](const std::string& text) { progress.begin_stage(text); });
        progress.clear();
    }

    const int finished = count_finished(store, share);
    if (finished < count)
        throw Failure(Status::not_converged,
                      "{} after {} of {} points; the same command goes on from there",
                      interrupt_requested
                          ? "interrupted"
                          : "the tasks, whose logs are in " + store.folder().string() + ", ended",
                      finished, count);
    if (sweep.part)
        return conclude(
            line.deck, Status::converged,
            fmt::format("{} points are stored for a run without --part to merge", count),
            line.as_json);
    return merge(line, plan, store, base);
}

}  // namespace ngpss
