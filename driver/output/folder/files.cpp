#include "driver/output/folder/files.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "driver/output/datasets.hpp"
#include "driver/output/folder/batch.hpp"
#include "driver/output/folder/own_files.hpp"
#include "driver/output/orbit_file.hpp"
#include "driver/output/report/report.hpp"

namespace ngpss {

namespace {

namespace fs = std::filesystem;

std::string stem_of(const fs::path& deck, const FileOptions& options) {
    return (options.folder / deck.stem()).string();
}

// With its last dot.
std::string base_of(const Result& result, const FileOptions& options) {
    const bool is_found = result.has_orbit() && !result.is_provisional;
    return stem_of(result.deck, options) + (is_found ? "." : ".failed.");
}

bool wants(const FileOptions& options, Format format) {
    return std::ranges::count(options.formats, format) > 0;
}

}  // namespace

void check_files(const fs::path& deck, const FileOptions& options) {
    std::vector<std::string> endings{"json"};
    if (options.report)
        endings.emplace_back("html");
    if (wants(options, Format::qucs))
        endings.emplace_back("pss.dat");
    for (const std::string plot : {"period", "spectrum"}) {
        if (wants(options, Format::raw) || wants(options, Format::ascii))
            endings.push_back(plot + ".raw");
        if (wants(options, Format::csv))
            endings.push_back(plot + ".csv");
    }
    const Batch batch({deck});
    for (const std::string& ending : endings)
        batch.check(stem_of(deck, options) + "." + ending);
}

std::optional<std::string> replacement_warning(const Result& result, const FileOptions& options) {
    return other_decks_warning(base_of(result, options) + "json", result.deck);
}

fs::path default_folder(const fs::path& deck) {
    return deck.stem().string() + ".pss";
}

std::vector<fs::path> write_files(const Result& result, const std::string& json,
                                  const FileOptions& options) {
    const std::string stem = stem_of(result.deck, options);
    const std::string base = base_of(result, options);
    Batch batch({result.deck});
    const Plots plots(result);
    for (const Plot& plot : plots.list) {
        if (wants(options, Format::raw) || wants(options, Format::ascii))
            batch.add(base + plot.ending + ".raw", [&](std::ostream& out) {
                write_raw(out, result.title, plot, !wants(options, Format::ascii));
            });
        if (wants(options, Format::csv))
            batch.add(base + plot.ending + ".csv",
                      [&](std::ostream& out) { write_csv(out, plot); });
    }
    if (wants(options, Format::qucs) && !plots.list.empty())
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
