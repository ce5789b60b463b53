#include "driver/output/files.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "driver/output/batch.hpp"
#include "driver/output/datasets.hpp"
#include "driver/output/orbit_file.hpp"
#include "driver/output/report.hpp"

namespace ngpss {

namespace fs = std::filesystem;

fs::path default_folder(const fs::path& deck) {
    return deck.stem().string() + ".pss";
}

std::vector<fs::path> write_files(const Result& result, const std::string& json,
                                  const FileOptions& options) {
    const bool converged = result.status == Status::converged;
    const std::string stem = (options.folder / fs::path(result.deck).stem()).string();
    const std::string base = stem + (converged ? "." : ".failed.");
    const auto wants = [&](Format format) {
        return std::ranges::count(options.formats, format) > 0;
    };

    Batch batch({result.deck});
    const Plots plots(result);
    for (const Plot& plot : plots.list) {
        if (wants(Format::raw) || wants(Format::ascii))
            batch.add(base + plot.ending + ".raw", [&](std::ostream& out) {
                write_raw(out, result.title, plot, !wants(Format::ascii));
            });
        if (wants(Format::csv))
            batch.add(base + plot.ending + ".csv",
                      [&](std::ostream& out) { write_csv(out, plot); });
    }
    if (wants(Format::qucs) && !plots.list.empty())
        batch.add(base + "pss.dat", [&](std::ostream& out) { write_qucs(out, plots.list); });
    if (result.orbit)
        batch.add(base + "orbit", to_orbit_file(*result.orbit));
    if (options.report)
        batch.add(base + "html", report_of(result, json));
    batch.add(base + "json", json);

    // What is left of an earlier run, or of an earlier failure, would now mislead.
    for (const std::string& old : {base, stem + ".failed."}) {
        for (const char* ending : plot_endings)
            for (const char* kind : {"raw", "csv"})
                batch.supersede(fmt::format("{}{}.{}", old, ending, kind));
        for (const char* ending : {"pss.dat", "orbit", "html", "json"})
            batch.supersede(old + ending);
    }
    return batch.commit();
}

}  // namespace ngpss
