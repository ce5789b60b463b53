#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "compare/comparison.hpp"
#include "driver/cli/commands.hpp"
#include "driver/cli/flags.hpp"
#include "driver/cli/terminal.hpp"
#include "driver/deck/control/control.hpp"
#include "driver/output/folder/batch.hpp"
#include "driver/output/json.hpp"
#include "driver/output/report/report.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

using Json = nlohmann::ordered_json;

constexpr const char* footer =
    R"(REFERENCE is an ngpss result, a Qucs dataset, an ADS export (tab-delimited, CITIfile or
MDIF), a raw or text file of ngspice, LTspice or Xyce, CSV from ViVA, an oscilloscope or
elsewhere, or lines such as "frequency = 896.64 MHz".

Example:
  ngpss compare osc.pss/osc.json osc.dat --tol-ppm 1 --map out=Vout --report both.html

Exit status: 0 if they agree, 1 if they differ, 2 for bad input.)";

struct Request {
    std::string result;
    std::string reference;
    std::string report;
    Conventions conventions;
    Tolerances tolerances;
    Renames renames;
    bool as_json = false;
};

void add_flags(Flags& flags, Request& request) {
    flags.argument("RESULT", request.result, "An ngpss result: its JSON file or its folder");
    flags.argument("REFERENCE", request.reference, "The file to compare it with");
    flags.repeated(
        "--map", "OURS=THEIRS",
        [&request](const std::string& text) {
            const std::vector<std::string> names = split(text, '=');
            if (names.size() != 2)
                throw bad_input("--map " + text + ": expected OURS=THEIRS");
            request.renames.emplace_back(names[0], names[1]);
        },
        "Pair two signals whose names differ");
    flags.text(
        "--report", "FILE", [&request](const std::string& path) { request.report = path; },
        "Write an HTML page with overlays");
    flags.flag("--json", request.as_json, "Print one JSON object");

    Conventions& conventions = request.conventions;
    flags.group("The reference's spectra");
    flags.choice(
        "--amplitude", {"peak", "rms"},
        [&conventions](int index) { conventions.is_rms = index == 1; }, "Amplitudes");
    flags.choice(
        "--sided", {"one", "two"},
        [&conventions](int index) { conventions.is_two_sided = index == 1; }, "Sides");
    flags.choice(
        "--phase", {"cosine", "sine"},
        [&conventions](int index) { conventions.is_sine = index == 1; }, "Phases");
    const auto positive = [&](const char* name, const char* type, double& target,
                              const char* help) {
        flags.text(
            name, type,
            [name, &target](const std::string& text) {
                target = text.ends_with('%')
                             ? number_of(name, text.substr(0, text.size() - 1)) / 100
                             : number_of(name, text);
                if (target <= 0)
                    throw bad_input("{} is {}, but must be above 0", name, text);
            },
            help);
    };
    positive("--z0", "OHMS", conventions.impedance_ohm, "For dBm [50]");

    Tolerances& tolerances = request.tolerances;
    flags.group("Tolerances");
    positive("--tol-ppm", "P", tolerances.frequency_ppm, "Of the frequency [10]");
    positive("--tol-waveform", "E", tolerances.waveform,
             "As a fraction of the swing, or with % [0.1%]");
    positive("--tol-harmonic", "E", tolerances.harmonic, "Likewise [0.1%]");
    positive("--tol-mean", "E", tolerances.mean,
             "Of the mean or the swing, whichever is larger [0.1%]");
    positive("--tol-db", "DB", tolerances.noise_db, "Of the phase noise [0.5]");
}

// What the deck includes, and its start-up file, as a run with no flags would find them.
std::vector<std::filesystem::path> files_of(const std::filesystem::path& deck) {
    std::vector<std::string> old_notices;
    const Control start_up = read_start_up_file(deck, {}, old_notices);
    std::vector<std::filesystem::path> files =
        read_statements(deck, start_up.search_path, std::nullopt, old_notices).included_files;
    if (start_up.file)
        files.push_back(*start_up.file);
    return files;
}

std::string dump(const Json& json, int indent) {
    return json.dump(indent, ' ', false, Json::error_handler_t::replace) + "\n";
}

const char* unit_of(const Overlay& overlay) {
    if (overlay.kind >= Overlay::Kind::phase_noise)
        return overlay.kind == Overlay::Kind::phase_noise ? "dBc/Hz" : "dB(V^2/Hz)";
    return overlay.signal.starts_with('v') || overlay.signal.starts_with("|v") ? "V" : "A";
}

std::string overlays_json(const Comparison& comparison) {
    Json list = Json::array();
    for (const Overlay& overlay : comparison.overlays) {
        const bool is_waveform = overlay.kind == Overlay::Kind::waveform;
        const bool is_noise = overlay.kind >= Overlay::Kind::phase_noise;
        const auto series = [&](const char* name, const std::vector<double>& y, const char* style) {
            return Json{{"name", name}, {"x", overlay.x}, {"y", y}, {"style", style}};
        };
        list.push_back(
            {{"title", overlay.signal},
             {"x", {{"unit", is_waveform ? "s" : "Hz"}, {"log", is_noise}}},
             {"y", {{"unit", unit_of(overlay)}, {"log", !is_waveform && !is_noise}}},
             {"series",
              {series("result", overlay.result,
                      is_waveform ? "line"
                      : is_noise  ? "marked"
                                  : "stems"),
               series("reference", overlay.reference, is_waveform ? "dashed" : "dots")}}});
    }
    return dump(list, -1);
}

}  // namespace

int run_compare(const std::vector<std::string>& arguments) {
    Flags flags("ngpss compare",
                "Compares a result with another simulator's, or with published values.", footer);
    Request request;
    add_flags(flags, request);
    if (const std::optional<std::string> reply = flags.parse(arguments)) {
        print(stdout, *reply);
        return 0;
    }
    Record result = read_record(request.result, {}, files_of);
    Record reference = read_record(request.reference, request.conventions, files_of);
    const std::string reference_format = reference.format;
    const Comparison comparison =
        compare(std::move(result), std::move(reference), request.renames, request.tolerances);

    const std::string message = fmt::format(
        "{} of {} checks are within their tolerance",
        std::ranges::count_if(comparison.checks, &Check::passed), comparison.checks.size());
    Json json{{"format_version", format_version},
              {"status", comparison.passed() ? "agrees" : "differs"},
              {"message", message},
              {"warnings", comparison.warnings},
              {"result", request.result},
              {"reference", request.reference},
              {"reference_format", reference_format}};
    std::string text =
        fmt::format("{:<20}{:<11}{:>14}{:>14}\n", "Quantity", "Measure", "Difference", "Tolerance");
    for (const Check& check : comparison.checks) {
        if (check.measure == "gamma_f")
            json["gamma_f_ppm"] = check.difference;
        json["checks"].push_back({{"signal", check.signal},
                                  {"measure", check.measure},
                                  {"difference", check.difference},
                                  {"tolerance", check.tolerance},
                                  {"unit", check.unit},
                                  {"passed", check.passed()}});
        text += fmt::format("{:<19} {:<11}{:>10.3g} {:<3}{:>10.3g} {:<3}{}\n", check.signal,
                            check.measure, check.difference, check.unit, check.tolerance,
                            check.unit, check.passed() ? "" : "  DIFFERS");
    }
    if (!request.report.empty()) {
        Batch batch({request.result, request.reference});
        batch.add(request.report,
                  report_page(dump(json, -1), "overlays", overlays_json(comparison)));
        batch.commit();
    }
    for (const std::string& warning : comparison.warnings)
        print(stderr, printable("ngpss: warning: " + warning + "\n"));
    print(stdout, request.as_json ? dump(json, 1) : printable(text + message + "\n"));
    return comparison.passed() ? 0 : 1;
}

}  // namespace ngpss
