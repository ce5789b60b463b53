#include "compare/results.hpp"

#include <cmath>
#include <fstream>
#include <set>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "compare/sampled.hpp"
#include "support/record_name.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

namespace fs = std::filesystem;
using Json = nlohmann::json;

constexpr std::string_view good_ending = ".json";
constexpr std::string_view failed_ending = ".failed.json";
constexpr std::size_t max_message_bytes = 300;
constexpr double period_tolerance = 1e-9;
// Of the swing. A long period's file is thinned, and its levels are then rough.
constexpr double level_tolerance = 0.02;
constexpr std::size_t min_points_in_a_cycle = 16;

Levels levels_of(const Json& signal) {
    Levels levels;
    levels.mean = signal.at("mean").get<double>();
    levels.swing = signal.at("max").get<double>() - signal.at("min").get<double>();
    levels.has_phase = true;
    int number = 0;
    for (const Json& harmonic : signal.at("harmonics"))
        levels.harmonics[++number] = from_degrees(harmonic.at("amplitude").get<double>(),
                                                  harmonic.at("phase_deg").get<double>());
    return levels;
}

// A value with no bound is null.
NoiseCurve curve_of(const Json& frequencies_hz, const Json& values, bool is_in_db) {
    NoiseCurve curve;
    for (std::size_t k = 0; k < frequencies_hz.size(); ++k)
        if (const Json& value = values.at(k);
            frequencies_hz.at(k) > 0 && !value.is_null() && (is_in_db || value > 0))
            curve[frequencies_hz.at(k).get<double>()] =
                is_in_db ? value.get<double>() : 10 * std::log10(value.get<double>());
    return curve;
}

void read_noise(const Json& noise, Record& record) {
    if (noise.contains("offsets_hz")) {
        record.noise_dbc_hz = curve_of(noise.at("offsets_hz"), noise.at("dbc_hz"), true);
        return;
    }
    const Json& frequencies_hz = noise.at("frequencies_hz");
    record.noise_db_v2_hz = curve_of(frequencies_hz, noise.at("v2_per_hz"), false);
    if (const auto sampled = noise.find("sampled");
        sampled != noise.end() && sampled->contains("dbc_hz"))
        record.noise_dbc_hz = curve_of(frequencies_hz, sampled->at("dbc_hz"), true);
}

void check_status(const Json& json, Warnings& warnings) {
    if (json.at("format_version") != 1)
        throw bad_input("it is a result of a later ngpss");
    if (json.contains("sweep"))
        throw bad_input("it is a sweep, and not the result of one converged run");
    const std::string message(shortened(json.value("message", ""), max_message_bytes));
    if (json.contains("failed_analysis"))
        warnings.push_back(fmt::format("its orbit is good, but {} failed: {}",
                                       json.at("failed_analysis").get<std::string>(), message));
    else if (json.at("status") != "converged")
        throw bad_input("it is not the result of one converged run, but {}: {}",
                        json.at("status").get<std::string>(), message);
}

// By its first keys, since a folder may hold large files of other kinds.
bool is_result(const fs::path& path) {
    constexpr std::size_t head_bytes = 100;
    std::error_code ignored;
    if (path.extension() != good_ending || !fs::is_regular_file(path, ignored))
        return false;
    std::string head(head_bytes, ' ');
    std::ifstream(path).read(head.data(), head_bytes);
    return contains(head, "\"format_version\"") && !contains(head, "\"agrees\"") &&
           !contains(head, "\"differs\"");
}

std::string run_name(const fs::path& result) {
    const std::string name = result.filename().string();
    return name.ends_with(failed_ending) ? name.substr(0, name.size() - failed_ending.size())
                                         : result.stem().string();
}

fs::path failure_beside(const fs::path& result) {
    return result.parent_path() / (run_name(result) + std::string(failed_ending));
}

std::string deck_named_in(const std::string& text) {
    const Json json = Json::parse(text, nullptr, false);
    return json.is_object() && json.contains("deck") && json["deck"].is_string()
               ? json["deck"].get<std::string>()
               : "";
}

// The hidden record beside a result has the way to its deck. Without that, the path is as it was
// typed, which was often where the folder lies.
std::optional<fs::path> deck_of(const fs::path& result, const std::string& text) {
    std::error_code ignored;
    const fs::path folder = fs::absolute(result, ignored).parent_path();
    const fs::path record = folder / record_name(result.stem().string());
    const fs::path typed = deck_named_in(text);
    std::vector<fs::path> paths{folder.parent_path() / typed, folder / typed, typed};
    if (fs::is_regular_file(record, ignored))
        paths = {folder / deck_named_in(read_bytes(record))};
    for (const fs::path& path : paths)
        if (fs::is_regular_file(path, ignored))
            return fs::proximate(path, ignored);
    return std::nullopt;
}

std::optional<std::string> change_since(const fs::path& result, const fs::path& deck,
                                        const FilesOfDeck& files_of) try {
    std::error_code ignored;
    const auto is_newer = [&, run = fs::last_write_time(result, ignored)](const fs::path& file) {
        return fs::last_write_time(file, ignored) > run;
    };
    const std::vector<fs::path> files =
        is_newer(deck) ? std::vector<fs::path>{deck} : files_of(deck);
    const auto changed = std::ranges::find_if(files, is_newer);
    if (changed == files.end())
        return std::nullopt;
    return changed->lexically_normal().string() + " was changed after the run";
} catch (const Failure& failure) {
    return fmt::format("its deck cannot be read now: {}", failure.what());
}

}  // namespace

Record parse_result(const std::string& text) try {
    const Json json = Json::parse(text);
    Record record;
    check_status(json, record.warnings);
    record.frequency_hz = json.at("frequency_hz").get<double>();
    if (!(*record.frequency_hz > 0))
        throw bad_input("its frequency is not above 0");
    record.output = json.value("output", "");
    for (const auto& item : json.at("signals").items())
        record.levels[item.key()] = levels_of(item.value());
    if (json.contains("pnoise"))
        read_noise(json.at("pnoise"), record);
    for (const char* key : {"pac", "pxf", "loop_gain", "linearity", "locking", "measurements"})
        if (json.contains(key))
            record.other_analyses.emplace_back(key);
    return record;
} catch (const Json::exception& error) {
    throw bad_input("it is not a whole ngpss result: {}", shortened(error.what(), 200));
}

// A run that succeeds removes the failure before it, so a failure is always the later.
fs::path result_in(const fs::path& folder) {
    std::set<std::string> runs;
    std::error_code error;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder, error))
        if (is_result(entry.path()))
            runs.insert(run_name(entry.path()));
    if (runs.empty())
        throw bad_input("{}: {}", folder.string(),
                        error ? error.message() : "the folder holds no result of ngpss");
    if (runs.size() > 1)
        std::erase_if(runs, [](const std::string& run) { return run.ends_with(".sweep"); });
    const std::string named = fs::weakly_canonical(folder, error).stem().string();
    if (runs.size() != 1 && !runs.contains(named))
        throw bad_input("{}: the folder holds several results; name the JSON file of one of {}",
                        folder.string(),
                        runs.empty() ? "them" : first_few({runs.begin(), runs.end()}, 8));
    const fs::path result =
        folder / ((runs.size() == 1 ? *runs.begin() : named) + std::string(good_ending));
    return is_result(failure_beside(result)) ? failure_beside(result) : result;
}

std::vector<fs::path> periods_beside(const fs::path& result) {
    std::vector<fs::path> paths;
    std::error_code ignored;
    for (const char* ending : {"period.raw", "period.csv", "pss.dat"})
        if (fs::path path = fs::path(result).replace_extension(ending);
            fs::is_regular_file(path, ignored))
            paths.push_back(std::move(path));
    return paths;
}

bool belongs_to(const Traces& traces, const Record& result) {
    const std::vector<double>& times_s = *traces.signals.begin()->second.times_s;
    const double frequency_hz = result.frequency_hz.value_or(0);
    if (std::abs((times_s.back() - times_s.front()) * frequency_hz - 1) > period_tolerance)
        return false;
    const auto found = result.levels.find(result.output);
    if (found == result.levels.end() || !traces.signals.contains(result.output) ||
        !found->second.harmonics.contains(1) || times_s.size() < min_points_in_a_cycle)
        return true;
    const Levels& said = found->second;
    const Levels seen = SampledPeriod(traces, 1 / frequency_hz).levels(result.output, 1);
    const double mean = said.mean.value_or(0);
    return std::abs(seen.mean.value_or(0) - mean) +
               std::abs(seen.harmonics.at(1) - said.harmonics.at(1)) <=
           level_tolerance * said.swing.value_or(0) + period_tolerance * (1 + std::abs(mean));
}

Warnings staleness_of(const fs::path& result, const std::string& text,
                      const FilesOfDeck& files_of) {
    Warnings warnings;
    if (const fs::path failure = failure_beside(result);
        failure.filename() != result.filename() && is_result(failure))
        warnings.push_back("it may be stale, since a later run failed: see " + failure.string());
    if (const std::optional<fs::path> deck = deck_of(result, text))
        if (const std::optional<std::string> change = change_since(result, *deck, files_of))
            warnings.push_back("it may be stale, since " + *change);
    return warnings;
}

}  // namespace ngpss
